import { csv, type StandIn, times } from './kit.js';

const DAYS = 122;
const DEPARTMENTS = ['grocery', 'home', 'toys', 'garden'];

/** March to June 2024. Customers come and go all the time, and those without a card who buy toys go soonest. */
export const shop: StandIn = (random) => {
  const customers = times(900, (index) => ({
    id: `c${index + 1}`,
    card: random.pick(['none', 'silver', 'gold'], 1.5),
    region: random.pick(['north', 'south', 'west']),
    favourite: random.pick(DEPARTMENTS, 1.3),
  }));
  const purchases = customers.flatMap(({ id, card, favourite }) => {
    const stay = (card === 'none' ? 70 : 220) * (favourite === 'toys' ? 0.4 : 1);
    const first = random.integer(-120, DAYS);
    const last = first - stay * Math.log(1 - random.next());
    const rate = random.between(0.06, 0.3);
    return times(DAYS, (day) => day)
      .filter((day) => day >= first && day <= last && random.chance(rate))
      .map((day) => ({ day, id, department: random.chance(0.6) ? favourite : random.pick(DEPARTMENTS) }));
  });
  const rows = purchases
    .sort((a, b) => a.day - b.day)
    .map(({ day, id, department }) => [
      new Date(Date.UTC(2024, 2, 1 + day)).toISOString().slice(0, 10),
      id,
      department,
      Math.exp(random.normal(3, 0.7)).toFixed(2),
    ]);
  return {
    'purchases.csv': csv(['day', 'customer', 'department', 'amount'], rows),
    'customers.csv': csv(
      ['customer', 'age', 'card', 'region'],
      customers.map(({ id, card, region }) => [id, random.integer(18, 80), card, region]),
    ),
  };
};
