/** The library's stream of random sites: SplitMix64, with each 64-bit number held in two halves. */

const WORD = 2 ** 32;

export class SiteStream {
  drawn = 0;

  /**
   * @param {number} key a whole number below 2^53
   * @param {number} size how many sites there are, at most 2^20
   */
  constructor(key, size) {
    // A typed array keeps the halves as machine integers, and wraps them as they overflow.
    this.counter = Uint32Array.of(Math.floor(key / WORD), key % WORD);
    this.size = size;
  }

  next() {
    const counter = this.counter;
    let high = counter[0];
    let low = counter[1];
    counter[0] = high + 0x9e3779b9 + Number(low + 0x7f4a7c15 >= WORD);
    counter[1] = low + 0x7f4a7c15;
    this.drawn++;

    low ^= (low >>> 30) | (high << 2);
    high ^= high >>> 30;
    high = upperHalf(high, low, 0xbf58476d, 0x1ce4e5b9);
    low = Math.imul(low, 0x1ce4e5b9);

    low ^= (low >>> 27) | (high << 5);
    high ^= high >>> 27;
    high = upperHalf(high, low, 0x94d049bb, 0x133111eb);
    low = Math.imul(low, 0x133111eb);

    low ^= (low >>> 31) | (high << 1);
    high ^= high >>> 31;
    const carry = Math.floor(((low >>> 0) * this.size) / WORD);
    return (((high >>> 0) * this.size + carry) / WORD) | 0;
  }
}

/**
 * Bits 32 to 63 of the product of two 64-bit numbers.
 * @param {number} aHigh
 * @param {number} aLow
 * @param {number} bHigh
 * @param {number} bLow
 */
function upperHalf(aHigh, aLow, bHigh, bLow) {
  // A double holds this product to within 2^11, so taking off its known low half leaves a
  // near-multiple of 2^32 that rounds to the exact carry.
  const carry = ((aLow >>> 0) * bLow - (Math.imul(aLow, bLow) >>> 0)) / WORD + 0.5;
  return ((carry | 0) + Math.imul(aHigh, bLow) + Math.imul(aLow, bHigh)) | 0;
}

/**
 * Energies spread evenly from 0 to 1, one for each site of the stream.
 * @param {SiteStream} sites
 */
export function randomEnergies(sites) {
  const z = new Float64Array(sites.size);
  for (let i = 0; i < z.length; i++) z[i] = (sites.next() + 0.5) / z.length;
  return z;
}
