/** A Galton–Watson tree, in which each of a site's n neighbours is a child with chance σ/n. */

/** @import { SiteStream } from "./stream.js" */

/**
 * Topple sites first in, first out, until none waits or `limit` have toppled.
 *
 * Sites are numbered as they are born. `walk[k]` of them wait after k topplings.
 * @param {number} sigma
 * @param {number} n
 * @param {number} limit
 * @param {SiteStream} sites
 */
export function growTree(sigma, n, limit, sites) {
  const parents = [-1];
  const depths = [0];
  const walk = [1];
  for (let site = 0; site < Math.min(parents.length, limit); site++) {
    for (let neighbour = 0; neighbour < n; neighbour++) {
      if (sites.next() >= (sigma / n) * sites.size) continue;
      parents.push(site);
      depths.push(depths[site] + 1);
    }
    walk.push(parents.length - site - 1);
  }
  return { parents, depths, walk, size: walk.length - 1, ended: walk.at(-1) === 0 };
}

/**
 * Place each site between 0 and 1: the leaves evenly, and a parent amid its descendants' leaves.
 * @param {number[]} parents
 */
export function spreadOut(parents) {
  const leaves = parents.map(() => 0);
  for (let site = parents.length - 1; site >= 0; site--) {
    leaves[site] ||= 1;
    if (site > 0) leaves[parents[site]] += leaves[site];
  }
  const free = [0]; // where each site's next child begins
  return parents.map((parent, site) => {
    if (site > 0) {
      free[site] = free[parent];
      free[parent] += leaves[site];
    }
    return (free[site] + leaves[site] / 2) / leaves[0];
  });
}
