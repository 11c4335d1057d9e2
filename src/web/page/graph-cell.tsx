import { colourOf } from './labels.tsx';
import type { Row, Stroke } from './lanes.ts';

export const ROW_HEIGHT = 40;
const [MIDDLE, MARGIN] = [ROW_HEIGHT / 2, 18];

/** Lanes move closer together until the graph fits in a third of the window. */
export function graphScale(lanes: number) {
  const most = Math.min(320, innerWidth / 3);
  const pitch = Math.max(5, Math.min(18, (most - 2 * MARGIN) / Math.max(1, lanes - 1)));
  return { pitch, width: Math.min(most, 2 * MARGIN + pitch * (lanes - 1)) };
}

interface Props {
  row: Row;
  scale: ReturnType<typeof graphScale>;
  forked: boolean;
}

export function GraphCell({ row, scale: { pitch, width }, forked }: Props) {
  const x = (lane: number) => MARGIN + lane * pitch;
  const own = x(row.lane);
  const draw = (strokes: Stroke[], shape: (at: number) => string) =>
    strokes.map(([lane, { branch, supersedes }]) => (
      <path class={`${colourOf(branch)} ${supersedes ? 'supersedes' : ''}`} d={shape(x(lane))} />
    ));
  /** From the top or bottom edge to the dot. Each keeps to its half, so the two never overlap. */
  const curve = (edge: number) => (at: number) => {
    const pull = 0.8 * (MIDDLE - edge);
    return `M${at} ${edge}C${at} ${edge + pull} ${own} ${MIDDLE - pull} ${own} ${MIDDLE}`;
  };
  const merge = row.version.supersedes.length > 0 ? 'merge' : '';
  return (
    <svg class="graph" width={width} height={ROW_HEIGHT} aria-hidden="true">
      {draw(row.passing, (at) => `M${at} 0V${ROW_HEIGHT}`)}
      {draw(row.arriving.toReversed(), curve(0))}
      {draw(row.leaving, curve(ROW_HEIGHT))}
      {forked && <circle class="ring" cx={own} cy={MIDDLE} r={8.5} />}
      <circle class={`${colourOf(row.branch)} ${merge}`} cx={own} cy={MIDDLE} r={4} />
    </svg>
  );
}
