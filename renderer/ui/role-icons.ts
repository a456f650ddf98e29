import { Cctv, FileSearch, GraduationCap, Headset, ShieldCheck, UserRound, type LucideIcon } from 'lucide-react';
import type { Role } from '../../shared/contract/identity.ts';

export const roleIcons: Record<Role, LucideIcon> = {
  dispatcher: Headset,
  'field-user': UserRound,
  camera: Cctv,
  trainer: GraduationCap,
  'evidence-officer': FileSearch,
  administrator: ShieldCheck,
};
