import { type PackItem, payloadFormatFor, writePack } from '../format/pack.ts';
import type { Payloads } from '../format/payload.ts';

export const BLOCK_BYTES = 2 ** 20;

/** The items of one block or record body, until there are enough. */
export class PackFiller {
  /** About how large the pack is. */
  bytes = 0;
  private items: PackItem[] = [];
  private pieces: Uint8Array[] = [];

  constructor(private readonly payloads: () => Payloads) {}

  hasRoomFor(bytes: number, most = BLOCK_BYTES): boolean {
    return this.bytes === 0 || this.bytes + bytes <= most;
  }

  add(item: PackItem, bytes: number, data?: Uint8Array): void {
    this.items.push(item);
    if (data) this.pieces.push(data);
    this.bytes += bytes + 8;
  }

  payload(): Promise<Uint8Array> {
    const { items, pieces } = this;
    return this.payloads().compressed(writePack(items, pieces), undefined, payloadFormatFor(items));
  }

  clear(): void {
    [this.items, this.pieces, this.bytes] = [[], [], 0];
  }

  /** Gives the payload, and starts on the next. */
  take(): Promise<Uint8Array> {
    const payload = this.payload();
    this.clear();
    return payload;
  }
}
