// What the TCP handshake and its stream use where sodium-native does not load. The build puts it in
// that package's place. sodium-javascript has all they need but the multiplication of Ed25519 points.

import { ed25519 } from '@noble/curves/ed25519.js';
import { bytesToNumberLE } from '@noble/curves/utils.js';
import sodium from 'sodium-javascript';

/** Like libsodium, it refuses a point outside the main subgroup, which would leak bits of the key. */
function multiply(result: Uint8Array, scalar: Uint8Array, encoded: Uint8Array): void {
  const point = ed25519.Point.fromBytes(encoded);
  if (point.isSmallOrder() || !point.isTorsionFree()) throw new Error('it is not a public key');
  const factor = BigInt.asUintN(255, bytesToNumberLE(scalar)) % ed25519.Point.Fn.ORDER;
  result.set(point.multiply(factor).toBytes());
}

export const portableSodium = {
  ...sodium,
  crypto_scalarmult_ed25519_BYTES: 32,
  crypto_scalarmult_ed25519_noclamp: multiply,
};
