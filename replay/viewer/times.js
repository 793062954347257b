// Times as the run's clock shows them, written and read.

const pad = (value) => String(Math.floor(value)).padStart(2, "0");

const aheadAt = (t, offsets = run.calendar?.offsets ?? []) => (offsets.findLast(([since]) => since <= t) ?? offsets[0])?.[1] ?? 0;

const withYear = (date) => (date.length > 5 ? date : `${date === "02-29" ? 2000 : 2001}-${date}`);

// As dvrp_model/wording/moments.py writes it, without the zone.
function clockText(t) {
  if (!run.clock) return number(t);
  const date = run.calendar?.date, local = Math.round(t + aheadAt(t));
  const seconds = date ? ((local % 86400) + 86400) % 86400 : Math.abs(local);
  const time = `${pad(seconds / 3600)}:${pad((seconds / 60) % 60)}${seconds % 60 ? `:${pad(seconds % 60)}` : ""}`;
  if (!date) return (local < 0 ? "-" : "") + time;
  const day = new Date(Date.parse(withYear(date)) + local * 1000).toJSON();
  return day ? `${day.slice(10 - date.length, 10)} ${time}` : number(t);
}

// Without a calendar, messages give seconds, so these stand beside the clock's time.
function momentText(t) {
  if (run.calendar) return clockText(t);
  return run.clock ? `${clockText(t)} (t = ${number(t)})` : `t = ${number(t)}`;
}

const withUnit = (digits, unit) => (unit ? `${digits} ${unit}` : digits);
const timeUnit = run.clock ? "s" : run.unit;
const durationText = (time) => withUnit(number(time), timeUnit);

// In an address, the plus of a zone arrives as a space.
const MOMENT = /^(?:((?:\d{4}-)?\d\d-\d\d)[ T])?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:([-+ ])(\d\d):(\d\d))?$/;

// The time that the page or a message writes so, or null. A bare time of day is on the first day.
function timeIn(text) {
  const [found, day, hours, minutes, seconds = 0, sign, zoneHours, zoneMinutes] = MOMENT.exec(text.trim()) ?? [], date = run.calendar?.date;
  if (!found || !run.clock || (day && !date)) return null;
  const days = day ? Date.parse(day.length > 5 ? day : withYear(date).slice(0, 5) + day) - Date.parse(withYear(date)) : 0;
  const local = days / 1000 + hours * 3600 + minutes * 60 + Number(seconds), offsets = run.calendar?.offsets ?? [];
  const ahead = sign
    ? (sign === "-" ? -1 : 1) * (zoneHours * 3600 + zoneMinutes * 60)
    : (offsets.findLast(([since, each]) => since <= local - each) ?? offsets[0])?.[1] ?? 0;
  return Number.isNaN(local) ? null : local - ahead;
}
