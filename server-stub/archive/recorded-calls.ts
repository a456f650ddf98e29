import { callKindNames, type CallKind } from '../../shared/contract/calls.ts';
import { isLive } from '../../shared/contract/partition.ts';
import type { RecordingMode } from '../../shared/contract/policy.ts';
import type { RecordedCallKind } from '../../shared/contract/recording-policy.ts';
import type { Filing, RecordingParty } from '../adapters/database/recordings.ts';
import type { DirectoryStore } from '../adapters/database/store.ts';
import type { PrivateCall } from '../calls/private/private-call.ts';
import type { Call } from '../calls/transmission/call.ts';
import type { Stream } from '../calls/transmission/stream.ts';

const ruleFor: Record<CallKind, RecordedCallKind> = {
  pull: 'pull',
  discreet: 'pull',
  push: 'push',
  private: 'private',
  conference: 'private',
};

/** A call of either sort, as recording sees it. */
export interface RecordedCall {
  call: Call;
  /** What its recordings are listed under. */
  name: string;
  mode: RecordingMode;
  /** A trigger asks for a recording, as a person would. */
  triggered: boolean;
  /** Whether this user may know that it exists. A group's call leaves that to the gate. */
  isKnownTo(user: string): boolean;
  filingFor(stream: Stream): Filing;
}

const showsEmergency = ({ priority }: Stream): boolean => priority.condition !== 'normal';

export function recordedGroupCall({ groups }: DirectoryStore, call: Call): RecordedCall {
  return {
    call,
    get name() {
      return groups.find(call.id)?.name ?? call.id;
    },
    mode: call.control.rules.recording,
    triggered: false,
    isKnownTo: () => true,
    filingFor: (stream) => ({ emergency: showsEmergency(stream) }),
  };
}

/** Those who have answered, each with the groups that they share with another of the call. */
function partiesTo({ groups }: DirectoryStore, privateCall: PrivateCall): RecordingParty[] {
  const { members } = privateCall.status;
  const everyone = members.map(({ user }) => user);
  const present = members.filter(({ user, ringing }) => !ringing && privateCall.isKnownTo(user));
  return present.flatMap(({ user }) =>
    groups
      .idsOf(user)
      .filter((group) => everyone.some((other) => other !== user && groups.hasMember(group, other)))
      .map((group) => ({ user, group })),
  );
}

/** An emergency is raised in a group, and so does not show in the priority of a call outside it. */
function isInEmergency({ emergencies }: DirectoryStore, { sender }: Stream): boolean {
  const filming = sender.origin?.sender ?? sender;
  return emergencies.raisedBy(filming.session.user).some(({ cancelledBy }) => !cancelledBy);
}

export function recordedPrivateCall(store: DirectoryStore, privateCall: PrivateCall): RecordedCall {
  const { call, kind, owner, triggered } = privateCall;
  const callKind = triggered ? 'trigger' : ruleFor[kind];
  return {
    call,
    name: triggered ? 'Trigger' : callKindNames[kind],
    // Such a call's ID does not mark it as an exercise's, so its recording could pass for evidence.
    mode: !isLive(owner.user) ? 'off' : store.policies.recording.calls[callKind].recording,
    triggered,
    isKnownTo: (user) => privateCall.isKnownTo(user),
    filingFor: (stream) => ({
      callKind,
      emergency: isInEmergency(store, stream),
      parties: partiesTo(store, privateCall),
    }),
  };
}
