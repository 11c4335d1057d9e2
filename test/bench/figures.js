export async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))];

export const median = (values) => quantile(values, 0.5);

export const round = (value) => String(Number(value.toPrecision(3)));

/** The median, and the range that holds the middle four fifths. */
export function spread(values) {
  const [middle, low, high] = [0.5, 0.1, 0.9].map((share) => quantile(values, share));
  const digits = middle < 1 ? 3 : 2;
  return `${middle.toFixed(digits)} (${low.toFixed(digits)}–${high.toFixed(digits)})`;
}

/** Samples by row and column, printed as a Markdown table. */
export class Timings {
  rows = new Map();

  async time(row, column, work) {
    this.add(row, column, await seconds(work));
  }

  add(row, column, value) {
    if (!this.rows.has(row)) this.rows.set(row, {});
    (this.rows.get(row)[column] ??= []).push(value);
  }

  median(row, column) {
    return median(this.rows.get(row)[column]);
  }

  /** `ratios` are more rows, each a name and a function from a column to its figure. */
  print(title, ratios = {}) {
    const columns = [...new Set([...this.rows.values()].flatMap(Object.keys))];
    const line = (first, cell) => console.log(`| ${[first, ...columns.map(cell)].join(' | ')} |`);
    console.log(`\n${title}\n`);
    line('', (column) => column);
    line('---', () => '---');
    for (const [name, row] of this.rows) line(name, (at) => (row[at] ? spread(row[at]) : ''));
    for (const [name, ratio] of Object.entries(ratios)) line(name, (at) => ratio(at).toFixed(2));
  }
}
