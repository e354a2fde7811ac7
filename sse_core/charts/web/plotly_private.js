// All that we read of Plotly's private parts. The browser tests of taps and of resting marks fail if these change.

// A drawn subplot, such as "x2y2": its box in the chart, and the way from values to pixels in that box and back.
function subplotOf(element, name) {
  const { xaxis, yaxis } = element._fullLayout?._plots[name] ?? {};
  if (!xaxis) return null;
  const value = (axis, pixel) => (axis.type === "category" ? axis._categories[Math.round(axis.p2c(pixel))] : axis.p2d(pixel));
  return {
    box: { x: xaxis._offset, y: yaxis._offset, width: xaxis._length, height: yaxis._length },
    pixels: (x, y) => [xaxis.c2p(x), yaxis.c2p(y)],
    values: (across, down) => ({ x: value(xaxis, across), y: value(yaxis, down) }),
  };
}

// The name of the subplot whose surface `target` is, if it is one.
const subplotName = (target) => (target.matches(".nsewdrag") ? target.dataset.subplot : null);
const hoveredPoint = (element) => element._hoverdata?.[0];
