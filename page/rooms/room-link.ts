import type { ReportRoom } from '../../model/report/page-data';
import { button, type Child } from '../dom';
import type { View } from './view';

export function goToRoom(view: View, room: ReportRoom): void {
  view.chooseRoom(room);
  document.getElementById('room-chart')!.scrollIntoView({ block: 'nearest' });
}

/** A room's name, which leads to its chart if it has rows. */
export function roomLink(view: View, name: string): Child {
  const room = view.report.rooms.find((one) => one.name === name);
  if (!room) return name;
  const follow = (): void => {
    view.chooseRoom(room);
    document.getElementById('room')!.scrollIntoView();
    document.getElementById('room-choice')!.focus({ preventScroll: true });
  };
  return button(name, follow, { class: 'link' });
}
