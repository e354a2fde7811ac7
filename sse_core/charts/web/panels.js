// Stacks a figure's panels, for Python's figures and for the playback's alike.
//
// A figure lists them in `layout.meta.stack`: { gap, foot, panels }, each panel being { weight, above, below }. The
// weights share out the height above the foot, and the rest are pixels. Panel 0 is the top one. A panel has the y axis
// with its suffix, and the x axis and legend with that suffix if there are such; without an x axis it shares the first.
// A figure with a foot has its legend there.

const panelSuffix = (panel) => (panel ? panel + 1 : "");

function stackPanels(layout) {
  const { gap = 0, foot = 0, panels = [] } = layout.meta?.stack ?? {};
  const height = layout.height - foot;
  const weights = panels.reduce((sum, { weight = 1 }) => sum + weight, 0);
  let top = 0;
  panels.forEach(({ weight = 1, above = 0, below = 0 }, panel) => {
    const id = panelSuffix(panel);
    const x = layout[`xaxis${id}`] ? id : "";
    const bottom = top + ((height - gap * (panels.length - 1)) * weight) / weights;
    const domain = [bottom - below, top + above].map((pixels) => Math.max(0, 1 - pixels / height));
    Object.assign(layout[`yaxis${id}`], { domain, anchor: `x${x}` });
    layout[`xaxis${x}`].anchor = `y${id}`; // a shared one ends up under the last panel
    if (layout[`legend${id}`] && !foot) layout[`legend${id}`].y = domain[1];
    top = bottom + gap;
  });
}
