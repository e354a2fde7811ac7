// Draws a figure in place, in the colours of the page around it.

const drawn = new Map(); // element -> { figure, theme, width }

function themeOf(element) {
  const style = getComputedStyle(element);
  const read = (name, fallback) => style.getPropertyValue(name).trim() || fallback;
  return {
    ink: read("--st-text-color", COLOURS.INK),
    paper: read("--st-background-color", COLOURS.PAPER),
    font: style.fontFamily,
  };
}

function template({ ink, paper, font }) {
  const clear = "rgba(0,0,0,0)";
  const lines = { gridcolor: "rgba(134,140,153,0.18)", linecolor: "rgba(134,140,153,0.55)" };
  const axis = { ...lines, zerolinecolor: lines.linecolor, tickfont: { size: 11 }, title: { font: { size: 12 } } };
  const wall = { ...axis, gridcolor: lines.linecolor, showbackground: false };
  return {
    layout: {
      paper_bgcolor: clear,
      plot_bgcolor: clear,
      font: { color: ink, family: font, size: 12 },
      hoverlabel: { bgcolor: paper, bordercolor: COLOURS.MUTED, font: { color: ink, family: font } },
      modebar: { bgcolor: paper, color: COLOURS.MUTED, activecolor: ink },
      xaxis: axis,
      yaxis: axis,
      scene: { xaxis: wall, yaxis: wall, zaxis: wall },
    },
  };
}

function draw(element, figure) {
  if (!drawn.has(element)) resizing.observe(element);
  const theme = themeOf(element);
  const width = element.clientWidth;
  drawn.set(element, { figure, theme: JSON.stringify(theme), width });
  const height = figure.layout?.height ?? 340;
  element.style.height = `${height}px`;
  if (!width) return Promise.resolve(); // hidden: it is drawn when it gets a size
  // Plotly writes the zoom into what it is given, so it gets a copy.
  const { data, layout } = JSON.parse(
    JSON.stringify(figure)
      .replaceAll(`"${COLOURS.INK}"`, JSON.stringify(theme.ink))
      .replaceAll(`"${COLOURS.PAPER}"`, JSON.stringify(theme.paper)),
  );
  stackPanels(layout, height);
  const filled = { uirevision: "kept", template: template(theme), ...layout, width, height };
  if (matchMedia("(pointer: coarse)").matches && !filled.scene) filled.dragmode = false; // a finger scrolls the page
  const buttons = filled.scene ? ["resetCameraDefault3d"] : ["zoom2d", "pan2d", "resetScale2d"];
  if (!element.marks) buttons.push("toImage"); // Plotly's picture would lack them
  const config = { displaylogo: false, showTips: false, modeBarButtons: [buttons] };
  return Plotly.react(element, data, filled, config).then(element.afterDraw);
}

function refresh() {
  for (const [element, { figure, theme, width }] of drawn) {
    if (!element.isConnected) {
      drawn.delete(element);
      resizing.unobserve(element);
      Plotly.purge(element);
    } else if (width !== element.clientWidth || theme !== JSON.stringify(themeOf(element))) {
      draw(element, figure);
    }
  }
}

const resizing = new ResizeObserver(() => requestAnimationFrame(refresh));
setInterval(refresh, 500); // nothing announces a change of theme

Object.assign(SSE, { draw, refresh });
