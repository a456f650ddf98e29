import { expect, test } from 'vitest';
import { parseServer, serverUrl } from './pinned-tls.ts';

test.each([
  ['control.example', 'https://control.example:8443'],
  [' Control.Example:9000 ', 'https://control.example:9000'],
  ['control.example:443', 'https://control.example:443'],
  ['HTTPS://control.example/', 'https://control.example:443'],
  ['[::1]:8443', 'https://[::1]:8443'],
])('"%s" means %s', (typed, url) => expect(serverUrl(parseServer(typed))).toBe(url));

test.each(['', 'http://control.example', 'https://user:secret@control.example', 'two words'])(
  '"%s" is refused',
  (typed) => {
    expect(() => parseServer(typed)).toThrow("The server's address must look like https://host:8443.");
  },
);
