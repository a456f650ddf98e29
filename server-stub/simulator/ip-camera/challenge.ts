import { randomUUID } from 'node:crypto';
import { authFields, digestResponse, type Login } from '../../../shared/protocol/rtsp/login.ts';

/** A camera's side of Digest. Without a login it lets anyone in. */
export class Challenge {
  private readonly nonce = randomUUID();

  constructor(
    private readonly login: Login | undefined,
    private readonly algorithm = 'MD5',
  ) {}

  get header(): string {
    return `Digest realm="Simulated camera", nonce="${this.nonce}", qop="auth", algorithm=${this.algorithm}`;
  }

  admits(method: string, authorization = ''): boolean {
    const { login, nonce, algorithm } = this;
    const fields = authFields(authorization);
    return (
      !login ||
      (fields.username === login.user &&
        fields.response === digestResponse(login, method, { ...fields, nonce, algorithm }))
    );
  }
}
