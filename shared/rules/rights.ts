import type { Right } from '../contract/directory.ts';
import type { Role } from '../contract/identity.ts';

export const rightsOfRole: Record<Role, Right[]> = {
  dispatcher: ['transmit', 'receive'],
  'field-user': ['transmit', 'receive'],
  camera: ['transmit'],
  trainer: ['receive'],
  'evidence-officer': ['receive'],
  administrator: [],
};

/** Completes "… may not". */
export const rightPhrases: Record<Right, string> = {
  transmit: 'transmit video',
  receive: 'watch video',
};
