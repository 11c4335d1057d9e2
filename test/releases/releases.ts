/** Every release. What each one promised is tested, and its folder in fixtures/ never changes. */
export const RELEASES = [
  {
    name: 'the first release',
    commit: '3ebf1ebf65623e2035d505e664a6bc6d1c54c68e',
    fixtures: 'format-1',
  },
];
