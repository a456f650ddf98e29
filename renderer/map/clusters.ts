import type { Location } from '../../shared/contract/emergency.ts';

export interface Cluster<T> {
  key: string;
  at: Location;
  members: T[];
}

/** Gathers what lies in each cell of a grid, at its members' mean place. `cellOf` names a place's cell. */
export function clustered<T extends { location?: Location }>(
  things: T[],
  cellOf: (at: Location) => string,
): Cluster<T>[] {
  const clusters = new Map<string, Cluster<T>>();
  for (const thing of things) {
    const { location } = thing;
    if (!location) continue;
    const key = cellOf(location);
    const cluster = clusters.get(key) ?? { key, at: { latitude: 0, longitude: 0 }, members: [] };
    const count = cluster.members.push(thing);
    for (const axis of ['latitude', 'longitude'] as const)
      cluster.at[axis] += (location[axis] - cluster.at[axis]) / count;
    clusters.set(key, cluster);
  }
  return [...clusters.values()];
}
