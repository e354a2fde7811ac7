// While the sidebar is closed, as on a phone, one of its sliders stays at the foot of the window, beside the chart that it
// moves. It is the sidebar's own slider, which dock.css puts there, so there is no second widget to keep in step.

const LOOK_EVERY = 250; // milliseconds; Streamlit announces neither a new slider nor a closed sidebar
const SLIDERS = '[data-testid="stSidebar"] [data-testid="stSlider"]';

const nameOf = (slider) => slider.querySelector("label").textContent.trim();
const isSuggested = (slider) => getComputedStyle(slider).getPropertyValue("--sse-suggested"); // by the page's style
let wanted = null; // the name of the slider that was chosen or moved last

function arrange(choice) {
  const sliders = [...document.querySelectorAll(`${SLIDERS}:has(input:enabled)`)];
  const isClosed = document.querySelector('[data-testid="stSidebar"][data-collapsed="true"]');
  const docked = isClosed && (sliders.find((slider) => nameOf(slider) === wanted) ?? sliders.find(isSuggested) ?? sliders[0]);
  document.documentElement.classList.toggle("sse-docked", Boolean(docked));
  for (const slider of document.querySelectorAll(SLIDERS)) slider.toggleAttribute("data-docked", slider === docked);
  if (!docked) return;
  const names = sliders.map(nameOf);
  if (names.join() !== [...choice.options].map(({ value }) => value).join()) choice.replaceChildren(...names.map((name) => new Option(name)));
  if (choice.value !== nameOf(docked)) choice.value = nameOf(docked);
}

function noteTouch({ target }) {
  const slider = target.closest?.(SLIDERS);
  if (slider) wanted = nameOf(slider);
}

export default ({ parentElement }) => {
  const choice = parentElement.querySelector("select");
  choice.onchange = () => {
    wanted = choice.value;
    arrange(choice);
  };
  addEventListener("focusin", noteTouch);
  const timer = setInterval(() => arrange(choice), LOOK_EVERY);
  return () => clearInterval(timer);
};
