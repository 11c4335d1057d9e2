import type { VersionSummary } from '../../operations/browse/timeline.ts';

/** A link on its way down to the version that it leads to. */
export interface Line {
  to: string;
  supersedes: boolean;
  branch: string;
}

export type Stroke = [lane: number, line: Line];

export interface Row {
  version: VersionSummary;
  lane: number;
  branch: string;
  /** Lines that go by, that end at this version, and that start from it. */
  passing: Stroke[];
  arriving: Stroke[];
  leaving: Stroke[];
}

/** Beyond this many lanes, links to one version share a lane at once instead of meeting at it. */
const CROWDED = 8;

/** Lays versions out as a graph, one at a time and newest first, so that pages can be added. */
export class Lanes {
  readonly rows: Row[] = [];
  width = 1;
  private readonly lines: (Line | undefined)[] = [];

  /** The first lane is kept for `trunk`. */
  constructor(private readonly trunk: string | null) {}

  /** The versions that the rows so far lead to. */
  get awaited(): string[] {
    return this.lines.flatMap((line) => line?.to ?? []);
  }

  add(version: VersionSummary): void {
    const { lines } = this;
    const all = lines.flatMap((line, lane): Stroke[] => (line ? [[lane, line]] : []));
    const arriving = all.filter(([, line]) => line.to === version.id);
    const passing = all.filter(([, line]) => line.to !== version.id);
    const branch = version.branch ?? arriving[0]?.[1].branch ?? '';
    for (const [lane, line] of arriving) {
      lines[lane] = undefined;
      // A merge is drawn in the colour of what it brings in, which is known only now.
      if (line.supersedes) line.branch = branch;
    }
    const [child] = arriving.find(([, line]) => !line.supersedes) ?? arriving[0] ?? [];
    const lane = child ?? this.vacancy(this.trunk === null || branch === this.trunk ? 0 : 1);

    const leaving: Stroke[] = [];
    for (const to of [version.parent ?? [], version.supersedes].flat()) {
      const line = { to, supersedes: to !== version.parent, branch };
      const shared = lines.findIndex((other) => other?.to === to);
      const joins = shared >= 0 && (line.supersedes || lane >= CROWDED);
      const at = joins ? shared : lines[lane] ? this.vacancy(1) : lane;
      const kept = (lines[at] ??= line);
      leaving.push([at, joins ? { ...line, branch: kept.branch } : line]);
    }
    this.width = Math.max(this.width, lane + 1, lines.length);
    this.rows.push({ version, lane, branch, passing, arriving, leaving });
  }

  private vacancy(first: number): number {
    let lane = first;
    while (this.lines[lane]) lane++;
    return lane;
  }
}
