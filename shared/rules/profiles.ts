import { roleNames, type Role } from '../contract/identity.ts';
import { Profile, type Right } from '../contract/policy.ts';

const sender: Right[] = ['transmit', 'transmit-audio', 'raise-emergency'];

const defaults: Record<Role, Partial<Profile> & { rights: Right[] }> = {
  dispatcher: {
    rights: [
      ...sender,
      'receive',
      'leave-forced',
      'override',
      'supervise',
      'set-mode',
      'handle-emergency',
      'private-call',
      'automatic-call',
      'conference',
      'pull',
      'push',
      'push-lists',
      'distribute',
      'forward',
      'see-devices',
      'change-resolution',
      'change-codec',
      'switch-cameras',
      'switch-displays',
      'record',
      'play',
      'control-recorders',
      'change-field-of-view',
      'move-camera',
      'motion-sensors',
      'manage-cameras',
      'set-triggers',
      'practise',
    ],
    maxStreams: 25,
    receivesAutomatically: ['emergency', 'imminent-peril'],
  },
  'field-user': {
    rights: [...sender, 'receive', 'private-call', 'conference', 'push', 'push-lists', 'forward'],
    maxStreams: 4,
  },
  camera: { rights: sender },
  trainer: { rights: ['receive', 'leave-forced', 'play', 'train', 'practise'] },
  'evidence-officer': {
    rights: [
      'receive',
      'leave-forced',
      'play',
      'audit',
      'record',
      'forward',
      'control-recorders',
      'export-evidence',
      'manage-recordings',
    ],
  },
  administrator: { rights: ['administer', 'audit', 'set-mode', 'manage-cameras'] },
};

/** A role's profile until an administrator changes it. */
export function defaultProfile(role: Role): Profile {
  return Profile.parse({ id: role, name: roleNames[role], ...defaults[role] });
}

/** These reach beyond a user's own groups. */
const liveOnly = new Set<Right>([
  'administer',
  'audit',
  'export-evidence',
  'manage-recordings',
  'control-recorders',
  'manage-cameras',
  'watch-lists',
  'train',
  'practise',
]);

/** A profile as it holds for a stand-in or a unit of an exercise. */
export function inExercise(profile: Profile): Profile {
  return { ...profile, rights: profile.rights.filter((right) => !liveOnly.has(right)) };
}
