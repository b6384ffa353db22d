import { startSlotflow } from '../support/command';
import { message, Ward } from '../support/monitor';
import { noons, SITE_FLAGS, Site, statesOf } from '../support/site';

function statusWithoutReaders(flags, { root }) {
  const { child, ended } = startSlotflow(flags, { cwd: root });
  child.stdout.destroy();
  child.stderr.destroy();
  return ended.then(({ code }) => code);
}

test('a command whose readers have left does its work, and its status tells how that went', async () => {
  const site = new Site({ 'a.csv': noons('2018-09-01', '2018-09-01') });
  expect(await statusWithoutReaders(`rooms ${SITE_FLAGS} --from 2018-09-01 --until 2018-09-01`, site)).toBe(0);
  expect(await statesOf(site)).toEqual({ '2018-09-01': 'done' });
  site.deliver('b.csv', Array(20).fill('s1,t,2018-09-02T12:00:00,warm').concat(noons('2018-09-02', '2018-09-02')));
  expect(await statusWithoutReaders(`rooms ${SITE_FLAGS} --from 2018-09-02 --until 2018-09-02`, site)).toBe(1);
});

test('"monitor --once | head" gives status 0 only with every batch written', async () => {
  const ward = new Ward({ 'in.txt': Array.from({ length: 20 }, (_, index) => message('08:45', index)) });
  const code = await statusWithoutReaders(
    'monitor --input in.txt --checkpoint ck --output out --batch-size 1 --once',
    ward,
  );
  expect(code === 1 || (code === 0 && Object.keys(ward.published('out')).length === 20)).toBe(true);
});
