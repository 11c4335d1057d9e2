export interface GraphNode {
  id: string;
  /** What it follows, its parent first. */
  follows: string[];
  mark: string;
  lines: string[];
}

const [UP, DOWN, LEFT, RIGHT] = [1, 2, 4, 8];
/** Indexed by the sum of the directions that a cell connects. */
const CELLS = ' │││─╯╮┤─╰╭├─┴┬┼';

/** Draws nodes, given newest first, beside lines that lead down to what each follows. */
export function* drawGraph(nodes: Iterable<GraphNode>): Generator<string> {
  // Each lane waits for one node, and no two for the same.
  let lanes: (string | null)[] = [];
  const vacancy = (of: (string | null)[]) => (of.includes(null) ? of.indexOf(null) : of.length);

  for (const { id, follows, mark, lines } of nodes) {
    const at = lanes.includes(id) ? lanes.indexOf(id) : vacancy(lanes);
    const above = [...lanes];
    above[at] = id;
    lanes = above.with(at, null);

    const linked: number[] = [];
    const pulled: number[] = [];
    for (const [index, earlier] of follows.entries()) {
      let lane = lanes.indexOf(earlier);
      if (index === 0 && lane > at) pulled.push(lane);
      if (lane < 0 || pulled.includes(lane)) lane = index === 0 ? at : vacancy(lanes.with(at, id));
      lanes[lane] = earlier;
      linked.push(lane);
    }
    for (const lane of pulled) lanes[lane] = null;

    const width = Math.max(above.length, lanes.length);
    const straight = (of: (string | null)[]) =>
      Array.from({ length: width }, (_, lane): string => (of[lane] ? '│ ' : '  '));
    const rows = [straight(above).with(at, `${mark} `).join('')];
    const [left, right] = [Math.min(at, ...linked, ...pulled), Math.max(at, ...linked, ...pulled)];
    if (left < right) {
      const cell = (lane: number) => {
        const vertical = (above[lane] ? UP : 0) | (lanes[lane] ? DOWN : 0);
        const involved = lane === at || linked.includes(lane) || pulled.includes(lane);
        const goesRight = lane >= left && lane < right;
        const horizontal = (lane > left && lane <= right ? LEFT : 0) | (goesRight ? RIGHT : 0);
        // A lane that is only crossed keeps its plain line.
        return (
          CELLS.charAt(vertical && !involved ? vertical : vertical | horizontal) +
          (goesRight ? '─' : ' ')
        );
      };
      rows.push(Array.from({ length: width }, (_, lane) => cell(lane)).join(''));
    }
    for (let row = 0; row < Math.max(rows.length, lines.length); row++) {
      yield ((rows[row] ?? straight(lanes).join('')) + (lines[row] ?? '')).trimEnd();
    }
    while (lanes.at(-1) === null) lanes.pop();
  }
}
