// A figure's colours in the theme around it.

const isDark = (element) => getComputedStyle(element).colorScheme === "dark";

// A copy of the figure with the theme's ink and paper, and every font in its readable shade (see palette.py).
function inTheme(figure, { ink, paper, dark }) {
  const swaps = new Map([[COLOURS.INK, ink], [COLOURS.PAPER, paper]]);
  const shade = (colour) => (Array.isArray(colour) ? colour.map(shade) : (COLOURS.SHADES[colour]?.[+dark] ?? colour));
  return JSON.parse(JSON.stringify(figure), (key, value) => {
    if (typeof value === "string") return swaps.get(value) ?? value;
    return value?.color && key.endsWith("font") ? { ...value, color: shade(value.color) } : value;
  });
}
