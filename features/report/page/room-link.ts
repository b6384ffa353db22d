import { button, type Child, goTo } from '../../../formats/page/browser/dom';
import type { Room } from './site';
import type { View } from './view';

function chooseRoom(view: View, room: Room): void {
  view.choose({ room, ...(!view.rooms.includes(room) && { group: undefined }) });
}

export function goToRoom(view: View, room: Room): void {
  const isByKey = document.activeElement?.matches(':focus-visible');
  chooseRoom(view, room);
  if (isByKey) goTo('#room');
  // The map stays under the pointer, if there is room for both.
  else document.querySelector('#room .measure')?.scrollIntoView({ block: 'nearest' });
}

/** A room's name, which leads to its charts if it has rows. */
export function roomLink(view: View, name: string): Child {
  const room = view.site.rooms.find((one) => one.name === name);
  if (!room) return name;
  const follow = (): void => {
    chooseRoom(view, room);
    goTo('#room');
  };
  return button(name, follow, { class: 'link' });
}
