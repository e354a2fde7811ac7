// Which players have rows in a run's charts, and which of their variables are the axes. A large model starts with a few.

const [ALL_PLAYERS_UP_TO, FEW_PLAYERS] = [4, 3];
const FEW_AXES = 8; // of more, the first two are seldom the ones that matter

// Each level's first player, and the next ones while there is room.
function firstPlayers({ players }) {
  const all = [...players.keys()];
  if (all.length <= ALL_PLAYERS_UP_TO) return all;
  const firsts = all.filter((player) => players[player].level !== players[player - 1]?.level);
  const others = all.filter((player) => !firsts.includes(player)).slice(0, Math.max(FEW_PLAYERS - firsts.length, 0));
  return [...firsts, ...others].sort((a, b) => a - b);
}

// Of many, the two that differ most from one of the first round's moves to another.
function firstAxes({ frames }, axes) {
  if (axes.length <= FEW_AXES) return axes.slice(0, 2);
  const liveliness = (axis) => {
    const values = frames[0].moves.x.map((x) => x[axis]).filter(Number.isFinite);
    return values.length ? Math.max(...values) - Math.min(...values) : 0;
  };
  return axes.toSorted((a, b) => liveliness(b) - liveliness(a)).slice(0, 2).sort((a, b) => a - b);
}

class Picker {
  // `parts` has its two places, `players` and `axes`. `view` is what a link kept of `this.view`.
  constructor(parts, view, onChange) {
    const numbers = (text) => text.split(".").map(Number);
    Object.assign(this, { parts, onChange, players: [], choice: {}, wantedAxes: (view.axes ?? "").split("_").map(numbers) });
    this.wantedPlayers = view.players ? numbers(view.players) : null;
  }

  get view() {
    const axes = this.players.flatMap((player) => this.choice[player]?.join(".") ?? []);
    return { axes: axes.join("_"), players: this.wantedPlayers?.join(".") ?? "" };
  }

  // What was chosen lasts while the problem has the same players and variables.
  offer(run) {
    const { header, problem } = run;
    const layout = JSON.stringify([problem, ...[header.players, header.axes].map((all) => all.map(({ name }) => name))]);
    if (layout === this.layout) return;
    if (this.layout && problem !== this.problem) this.wantedPlayers = null;
    const isCrowd = header.players.length > ALL_PLAYERS_UP_TO;
    const wanted = [...header.players.keys()].filter((player) => isCrowd && this.wantedPlayers?.includes(player));
    Object.assign(this, { layout, problem, header, choice: {}, players: wanted.length ? wanted : firstPlayers(header) });
    for (const player of header.players.keys()) {
      const axes = axesOf(header, player);
      const fits = (pair) => pair.length === 2 && pair.every((axis) => axes.includes(axis));
      if (axes.length >= 2) this.choice[player] = this.wantedAxes.find(fits) ?? firstAxes(run, axes);
    }
    this.wantedAxes = [];
    this.parts.players.replaceChildren(...(isCrowd ? ["Show", ...header.players.map((_, player) => this.checkbox(player))] : []));
    this.offerAxes();
  }

  checkbox(player) {
    const input = Object.assign(document.createElement("input"), { type: "checkbox", checked: this.players.includes(player) });
    input.onchange = () => {
      input.checked ||= this.players.length === 1; // a chart needs a row
      const others = this.players.filter((other) => other !== player);
      this.players = this.wantedPlayers = input.checked ? [...others, player].sort((a, b) => a - b) : others;
      this.offerAxes();
      this.onChange();
    };
    return this.named("label", player, input);
  }

  offerAxes() {
    const pairs = this.players.filter((player) => this.choice[player]).map((player) => {
      const pair = document.createElement("span");
      pair.append(this.named("b", player), ...this.selects(player));
      return pair;
    });
    this.parts.axes.replaceChildren(...pairs);
  }

  selects(player) {
    const [{ axes, players }, pair] = [this.header, this.choice[player]];
    const selects = ["across", "up"].map((direction, side) => {
      const select = document.createElement("select");
      select.ariaLabel = `${players[player].name}: axis ${direction}`;
      select.append(...axesOf(this.header, player).map((axis) => new Option(`${"→↑"[side]} ${axes[axis].name}`, axis)));
      select.value = pair[side];
      select.onchange = () => {
        if (+select.value === pair[1 - side]) selects[1 - side].value = pair[1 - side] = pair[side];
        pair[side] = +select.value;
        this.onChange();
      };
      return select;
    });
    return selects;
  }

  named(tag, player, ...before) {
    const [element, { name, colour }] = [document.createElement(tag), this.header.players[player]];
    element.append(...before, name);
    element.style.color = `light-dark(${COLOURS.SHADES[colour]})`;
    return element;
  }
}
