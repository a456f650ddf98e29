import { partitionPrefix } from '../../../shared/contract/partition.ts';

/** `isLive`, as a condition on a column or a parameter. */
export const liveSql = (id: string): string => `${id} NOT GLOB '${partitionPrefix}*'`;
