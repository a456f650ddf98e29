import { z } from 'zod';
import { Ability } from './equipment.ts';
import { DisplayName, Id, UnitTag } from './identity.ts';
import { Nothing, route } from './route.ts';
import { Trigger, TriggerStatus, WatchList } from './triggers.ts';
import { UnitRecord, UnitStatus } from './units.ts';

const ByUuid = z.strictObject({ id: z.uuid() });
const { tags, placement, onlyFor, tours } = UnitRecord.shape;

export const unitRoutes = {
  listUnits: route(
    'GET /units',
    'The cameras and field units that the caller may find',
    z.strictObject({ user: Id.optional(), tag: UnitTag.optional(), ability: Ability.optional() }),
    z.object({ units: z.array(UnitStatus) }),
  ),
  amendUnit: route(
    'PUT /units/{user}',
    'Change a unit’s tags, place, tours, or who may use it',
    z.strictObject({
      user: Id,
      tags: tags.unwrap().optional(),
      placement: placement.unwrap().optional(),
      onlyFor: onlyFor.unwrap().optional(),
      tours: tours.unwrap().optional(),
    }),
    Nothing,
  ),
  listTriggers: route(
    'GET /triggers',
    'The triggers on units that the caller may find',
    Nothing,
    z.object({ triggers: z.array(TriggerStatus) }),
  ),
  saveTrigger: route('PUT /triggers/{id}', 'Add or replace a trigger', Trigger, Nothing),
  removeTrigger: route('DELETE /triggers/{id}', 'Remove a trigger', ByUuid, Nothing),
  listWatchLists: route(
    'GET /watch-lists',
    'The lists of plates and faces; each reading is audited',
    Nothing,
    z.object({ lists: z.array(WatchList) }),
  ),
  saveWatchList: route('PUT /watch-lists/{id}', 'Add or replace a list of plates or faces', WatchList, Nothing),
  removeWatchList: route('DELETE /watch-lists/{id}', 'Remove a list that no trigger uses', ByUuid, Nothing),
};

const CameraAccount = z.strictObject({ name: DisplayName, group: Id });

/** For a camera gateway. */
export const cameraAccountRoutes = {
  enrolCamera: route(
    'POST /cameras',
    'Make an account for a camera, in one of the caller’s groups',
    CameraAccount,
    z.object({ user: Id, password: z.string() }),
  ),
  changeCamera: route(
    'PUT /cameras/{user}',
    'Rename or move a camera that a gateway enrolled',
    CameraAccount.extend({ user: Id }),
    Nothing,
  ),
  withdrawCamera: route(
    'DELETE /cameras/{user}',
    'Remove a camera that a gateway enrolled',
    z.strictObject({ user: Id }),
    Nothing,
  ),
};
