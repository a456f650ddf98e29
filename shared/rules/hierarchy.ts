import type { Role } from '../contract/identity.ts';
import type { Condition, GroupRules, Level, VideoMode } from '../contract/policy.ts';

export interface Traits {
  user: string;
  role: Role;
  condition: Condition;
  mode: VideoMode;
}

export interface Standing {
  level: string;
  /** From 1, for the lowest level. */
  rank: number;
  overrides: boolean;
}

const admits = <T>(list: T[], value: T): boolean => list.length === 0 || list.includes(value);

/** R-5.2.7.2-001 */
export function standingIn(hierarchy: Level[], { user, role, condition, mode }: Traits): Standing {
  const matched = hierarchy.findIndex(
    (level) =>
      admits(level.users, user) &&
      admits(level.roles, role) &&
      admits(level.conditions, condition) &&
      admits(level.modes, mode),
  );
  const index = matched < 0 ? hierarchy.length - 1 : matched;
  const { name = '', overrides = false } = hierarchy[index] ?? {};
  return { level: name, rank: hierarchy.length - index, overrides };
}

/** The first wish that the group allows, else the group's own mode (R-5.1.1.3.2-001). */
export function modeIn(rules: GroupRules, ...wishes: (VideoMode | null | undefined)[]): VideoMode {
  return wishes.find((wish) => wish && rules.allowedModes.includes(wish)) ?? rules.mode;
}
