import type { Delta } from '../core/deltas.ts';
import type { SnapshotId } from '../core/ids.ts';
import { boolean, bytes, formatted, list, struct, text } from './codec.ts';
import { snapshotId } from './fields.ts';
import { LIMITS } from './limits.ts';
import { type BlockRef, blockRefCodec } from './record.ts';
import { deltasCodec } from './snapshot-codec.ts';

/** A block with file content in it. */
export interface Source {
  block: BlockRef;
  /** A record refers to it, so the checkpoint has no copy of its own. */
  inHistory: boolean;
  /** The first bytes of the id of each file that needs it, end to end. */
  files: Uint8Array;
}

export const FILE_MARK_BYTES = 4;

/** Rows of one of the store's tables, encoded as the store has them. */
export interface TableRows {
  table: string;
  rows: { key: string; value: Uint8Array }[];
}

/** The index of one layer of a checkpoint. */
export interface Layer {
  /** What its maker could read, or the empty string if it was waiting to apply something. */
  reader: string;
  tables: TableRows[];
  /** Each from the empty snapshot, or from one that comes before it. */
  snapshots: { from: SnapshotId; deltas: Delta[] }[];
  /** Each builds only on those before it. */
  sources: Source[];
}

const row = struct({ key: text(1000), value: bytes(LIMITS.messageBytes) });

export const layerCodec = formatted(
  'a checkpoint',
  struct<Layer>({
    reader: text(64),
    tables: list(struct<TableRows>({ table: text(64), rows: list(row) })),
    snapshots: list(struct({ from: snapshotId, deltas: deltasCodec })),
    sources: list(
      struct<Source>({ block: blockRefCodec, inHistory: boolean, files: bytes(LIMITS.packBytes) }),
    ),
  }),
);
