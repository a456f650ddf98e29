import type { ReactNode } from 'react';
import { Dialog } from '../ui/Dialog.tsx';
import { Facts, Fingerprint } from '../ui/surfaces.tsx';
import { useConsole } from './core.ts';
import { closeDialog } from './dialogs.ts';

export function ConnectionDialog(): ReactNode {
  const session = useConsole((state) => state.session);
  if (!session) return null;
  const { account, domain, fingerprint, link, server } = session;
  return (
    <Dialog title="Connection details" onClose={closeDialog}>
      <Facts
        facts={{
          Link: link.state === 'up' ? 'Connected' : `Down: ${link.reason}`,
          Server: server,
          'MCVideo ID': `sip:${account.id}@${domain}`,
          Protection: 'Signalling over TLS, media over SRTP',
        }}
      />
      <p className="faint">The server’s certificate (SHA-256), pinned on this workstation:</p>
      <Fingerprint value={fingerprint} />
    </Dialog>
  );
}
