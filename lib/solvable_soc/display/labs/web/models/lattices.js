/** The forest fire and Zhang's model: background/reference.py, cut into steps. */

/** @import { SiteStream } from "./stream.js" */

/** What the two share: a square of sites, and an avalanche that spreads a generation at a time. */
class Lattice {
  /** @type {number[]} the sites that are burning, or about to topple */
  generation = [];
  size = 0;
  duration = 0;

  /**
   * @param {Float64Array} z the sites, row after row
   * @param {SiteStream} sites
   * @param {boolean} periodic whether opposite edges are joined
   */
  constructor(z, sites, periodic) {
    const side = Math.sqrt(z.length);
    this.z = z;
    this.sites = sites;
    this.side = side;
    this.neighbours = Array.from(z, (_, site) => {
      const [i, j] = [Math.floor(site / side), site % side];
      const around = [-1, 1, 0, 0].map((down, k) => [i + down, j + [0, 0, -1, 1][k]]);
      return around
        .filter((place) => periodic || place.every((index) => index >= 0 && index < side))
        .map(([row, column]) => ((row + side) % side) * side + ((column + side) % side));
    });
  }

  /** @param {number} site starts an avalanche, or joins the one under way */
  join(site) {
    if (this.generation.length === 0) this.size = this.duration = 0;
    this.generation.push(site);
  }

  /** @param {number[]} children */
  succeed(children) {
    this.size += this.generation.length;
    this.duration++;
    this.generation = children;
  }
}

/** Here z is 1 on a tree and 0 on bare ground. */
export class Forest extends Lattice {
  /**
   * @param {number} drive
   * @param {Float64Array} trees
   * @param {SiteStream} sites
   */
  constructor(drive, trees, sites) {
    super(trees, sites, true);
    this.drive = drive;
  }

  /** Plant, and then let lightning strike one site. */
  round(lightning = true) {
    for (let attempt = 0; attempt < this.drive; attempt++) this.z[this.sites.next()] = 1;
    if (lightning) this.strike(this.sites.next());
  }

  /** @param {number} site */
  strike(site) {
    if (!this.z[site]) return false;
    this.z[site] = 0;
    this.join(site);
    return true;
  }

  spread() {
    const children = [];
    for (const parent of this.generation) {
      for (const site of this.neighbours[parent]) {
        if (!this.z[site]) continue;
        this.z[site] = 0;
        children.push(site);
      }
    }
    this.succeed(children);
  }
}

export class Zhang extends Lattice {
  /**
   * @param {number} alpha
   * @param {Float64Array} z
   * @param {SiteStream} sites
   */
  constructor(alpha, z, sites) {
    super(z, sites, false);
    this.alpha = alpha;
  }

  /** Add a random amount below 1/4 to one site. */
  round() {
    const site = this.sites.next();
    this.z[site] += (0.25 * (this.sites.next() + 0.5)) / this.z.length;
    if (this.z[site] >= 1) this.join(site);
  }

  /** @param {number} site is filled to the threshold */
  strike(site) {
    if (this.z[site] >= 1) return false;
    this.z[site] = 1;
    this.join(site);
    return true;
  }

  spread() {
    const { z } = this;
    const children = [];
    for (const parent of this.generation) {
      const charge = this.alpha * z[parent];
      z[parent] = 0;
      for (const site of this.neighbours[parent]) {
        if (z[site] < 1 && 1 <= z[site] + charge) children.push(site);
        z[site] += charge;
      }
    }
    this.succeed(children);
  }
}
