/** "Camera 2" comes before "Camera 10". */
export const byName = new Intl.Collator(undefined, { numeric: true }).compare;
