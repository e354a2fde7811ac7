// Draws a figure in place, in the colours of the page around it.

const drawn = new Map(); // element -> { figure, frame }

function themeOf(element) {
  const style = getComputedStyle(element);
  const read = (name, fallback) => style.getPropertyValue(name).trim() || fallback;
  return {
    ink: read("--st-text-color", COLOURS.INK),
    paper: read("--st-background-color", COLOURS.PAPER),
    dark: isDark(element),
    font: style.fontFamily,
  };
}

function template({ ink, paper, font }) {
  const clear = "rgba(0,0,0,0)";
  const lines = { gridcolor: "rgba(134,140,153,0.18)", linecolor: "rgba(134,140,153,0.55)" };
  const axis = () => ({ ...lines, zerolinecolor: lines.linecolor, tickfont: { size: 11 }, title: { font: { size: 12 } } });
  const wall = () => ({ ...axis(), gridcolor: lines.linecolor, showbackground: false });
  return {
    data: { scatter: [{ marker: { size: 6 }, line: { width: 2 } }] }, // Plotly's own, stated so that they are enlarged
    layout: {
      paper_bgcolor: clear,
      plot_bgcolor: clear,
      font: { color: ink, family: font, size: 12 },
      hoverlabel: { bgcolor: paper, bordercolor: COLOURS.MUTED, font: { color: ink, family: font, size: 13 } },
      modebar: { bgcolor: paper, color: COLOURS.MUTED, activecolor: ink },
      xaxis: axis(),
      yaxis: axis(),
      scene: { xaxis: wall(), yaxis: wall(), zaxis: wall() },
    },
  };
}

// All that a drawing depends on besides its figure.
function frameOf(element, figure) {
  const scale = scaleOf(element);
  return { theme: themeOf(element), scale, width: element.clientWidth, height: heightOf(element, figure.layout?.height ?? 340, scale) };
}

function draw(element, figure) {
  if (!drawn.has(element)) resizing.observe(element);
  const frame = frameOf(element, figure);
  const { theme, scale, width, height } = frame;
  drawn.set(element, { figure, frame: JSON.stringify(frame) });
  element.style.height = `${height}px`;
  if (!width) return Promise.resolve(); // hidden: it is drawn when it gets a size
  if (Plotly.only && figure.data?.some(({ type = "scatter" }) => !Plotly.only.includes(type))) {
    return Plotly.fetchWhole().then(() => drawn.has(element) && draw(element, drawn.get(element).figure));
  }
  // Plotly writes the zoom into what it is given, so it gets a copy.
  const { data, layout } = inTheme(figure, theme);
  const filled = { uirevision: "kept", template: template(theme), ...layout, width, height };
  element.setAttribute("aria-description", describe(data, layout));
  enlarge([data, filled], scale);
  stackPanels(filled);
  const byFinger = matchMedia("(pointer: coarse)").matches;
  if (byFinger && !filled.scene) filled.dragmode = false; // a finger scrolls the page
  // The same function each time: at any change in the config Plotly starts afresh, and the zoom is lost.
  const picture = { name: "picture", title: "Save as a picture", icon: Plotly.Icons.camera, click: savePicture };
  // On a touch screen the buttons are always shown, and would cover the legend.
  const views = filled.scene ? ["resetCameraDefault3d"] : byFinger ? [] : ["zoom2d", "pan2d", "resetScale2d"];
  const config = { displaylogo: false, showTips: false, modeBarButtons: [[...views, picture]] };
  // Plotly counts a tap and the mouse event that follows it as a double click, which would rescale the axes.
  if (byFinger || element.sseReport) config.doubleClick = false;
  return Plotly.react(element, data, filled, config).then(() => {
    offerAlone(element);
    element.afterDraw?.();
  });
}

// On the page's colour, as Plotly's own picture is transparent, and a dark theme's text could not be read on it.
async function savePicture(element) {
  await element.settle?.();
  const { width, height } = element.layout;
  const layout = { ...element.layout, paper_bgcolor: themeOf(element).paper };
  return Plotly.downloadImage({ data: element.data, layout }, { format: "png", filename: "chart", width, height, scale: 2 });
}

function refresh() {
  for (const [element, { figure, frame }] of drawn) {
    if (!element.isConnected) {
      drawn.delete(element);
      resizing.unobserve(element);
      Plotly.purge(element);
    } else if (frame !== JSON.stringify(frameOf(element, figure))) {
      draw(element, figure);
    }
  }
}

const resizing = new ResizeObserver(() => requestAnimationFrame(refresh));
setInterval(refresh, 500); // nothing announces a change of theme, or that what stands above a chart has grown

Object.assign(SSE, { draw, refresh });
