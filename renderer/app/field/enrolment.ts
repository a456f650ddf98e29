import { create } from 'zustand';
import { ApiError, routes } from '../../../shared/contract/api.ts';
import { closeCodes } from '../../../shared/contract/bridge.ts';
import { messageOf, parseJson } from '../../../shared/contract/refusal.ts';
import { connect } from '../../state/core.ts';

const notEnrolled = 'Scan the QR code that your administrator shows you.';

/** Why this page will not connect, if it will not. */
export const useImpasse = create<string | undefined>(() => undefined);

async function redeem(code: string): Promise<void> {
  const { method, path, output } = routes.enrol;
  const deviceName = /iPhone|iPad|Android/.exec(navigator.userAgent)?.[0] ?? 'Phone';
  const response = await fetch(path, { method, body: JSON.stringify({ code, deviceName }) });
  const text = await response.text();
  if (!response.ok) throw new Error(parseJson(ApiError, text, 'The server’s reply').message);
  localStorage.setItem('token', parseJson(output, text, 'The server’s reply').token);
}

export async function enrolAndConnect(): Promise<void> {
  // Scanning a new code while the page is open changes only the fragment.
  window.addEventListener('hashchange', () => location.reload());
  const code = location.hash.slice(1);
  history.replaceState(null, '', location.pathname);
  // A phone that is enrolled already carries on if an old link is opened again.
  const failure = code ? await redeem(code).catch(messageOf) : undefined;
  const token = localStorage.getItem('token');
  if (!token) return useImpasse.setState(failure ?? notEnrolled, true);
  connect({
    url: `wss://${location.host}/field`,
    secret: token,
    mobile: true,
    isFinal(closeCode) {
      if (closeCode === closeCodes.signedOut)
        useImpasse.setState(`This phone has been signed out. ${failure ?? notEnrolled}`, true);
      else if (closeCode === closeCodes.replaced)
        useImpasse.setState('Vantage is open in another tab on this phone.', true);
      return useImpasse.getState() !== undefined;
    },
  });
}
