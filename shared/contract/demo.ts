import { z } from 'zod';
import { Fingerprint, Id, Role } from './identity.ts';

/** What `vantage-server demo` tells its parent once its first units are transmitting. */
export const DemoServer = z.object({
  apiUrl: z.url(),
  sipTcp: z.string(),
  domain: z.string(),
  fingerprint: Fingerprint,
  accounts: z.array(z.object({ user: Id, password: z.string(), role: Role })),
});
export type DemoServer = z.infer<typeof DemoServer>;

/** How the demo opens a console already signed in. */
export const PresetSignIn = z.object({ server: z.string(), fingerprint: Fingerprint, user: Id, password: z.string() });
export type PresetSignIn = z.infer<typeof PresetSignIn>;
