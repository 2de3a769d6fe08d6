/**
 * What data.rs writes. Texts, rules, values and steps are named by their positions.
 *
 * @typedef {{ name: number, source: number, deferred?: true }} Rule
 * @typedef {{ call: number, at: number } | { step: number, at: number }} Origin
 *   A step's woken values stand ahead of its results, at negative positions.
 * @typedef {{ id?: number, text: number, from?: Origin, bindings?: number[], replaced?: number,
 *   before?: number, firing?: number }} Value
 *   A waiting value has no identifier yet, and a restored one has no origin. A woken one takes the
 *   place of the one `before` it. What a `firing` bound is a value too, and is never in the store.
 * @typedef {{ kind: "apply", rule: number, index: number, head: number, matching: number[],
 *   reactivation?: number, looked?: number, shared?: number[], results?: number[], stopped?: number }} Firing
 * @typedef {{ kind: "solve", bound: number }} Solve
 * @typedef {{ kind: "reactivate", value: number, origin: number, at: number }} Reactivation
 * @typedef {{ kind: "lapse", rule: number, matching: number[] }} Lapse
 * @typedef {{ kind: "reason", value: number, firing: number }} Reason
 *   A view value rests on this firing from now on.
 * @typedef {{ kind: "alternative", choice: number, number: number, results: number[] }} Alternative
 * @typedef {{ kind: "undo", choice?: number } | { kind: "activate" | "withdraw" | "retract" | "final" }} Other
 * @typedef {{ added?: number[], removed?: number[], undoneBy?: number }} Change
 * @typedef {(Firing | Solve | Reactivation | Lapse | Reason | Alternative | Other) & Change} Step
 * @typedef {{ calls: number[][], rules: Rule[], values: Value[], steps: Step[] }} Run
 * @typedef {Node | string} Part
 */

/** How many rows a list shows at first, and gains at each "show more". */
const ROWS = 100;

/** @type {<T extends HTMLElement>(id: string, type: new () => T) => T} */
function find(id, type) {
  const element = document.getElementById(id);
  if (element instanceof type) return element;
  throw new Error(`the page lacks #${id}`);
}

/** @type {Run} */
const { calls, rules, values, steps } = JSON.parse(find("run", HTMLScriptElement).text);
const texts = [...find("texts", HTMLTemplateElement).content.children].map((p) => `${p.textContent}`);
const slider = find("slider", HTMLInputElement);
const filter = find("filter", HTMLInputElement);

/** How many steps have been taken. */
let taken = 0;
/** By identifier, each value as it was before any binding woke it. */
const originals = new Map(values.filter((value) => value.id && value.before === undefined).map((it) => [it.id, it]));
/** The one store, by identifier. Steps are played onto it, forwards and backwards. */
const store = new Map([...originals].filter(([, value]) => !value.from));
const positions = new Map(values.map((value, at) => [value, at]));
/** The value that is being explained. @type {Value | undefined} */
let subject;

/** @type {(listed: number[] | undefined) => Value[]} */
function lookUp(listed) {
  return (listed ?? []).map((at) => values[at]);
}

/** @type {(added: number[] | undefined, removed: number[] | undefined) => void} */
function change(added, removed) {
  for (const value of lookUp(removed)) store.delete(value.id);
  for (const value of lookUp(added)) store.set(value.id, value);
}

/** @type {(target: number) => void} */
function goTo(target) {
  for (; taken < target; taken++) change(steps[taken].added, steps[taken].removed);
  for (; taken > target; taken--) change(steps[taken - 1].removed, steps[taken - 1].added);
  render();
}

/** The step whose bindings or choice a step serves, or else itself. @type {(at: number) => number} */
function served(at) {
  const step = steps[at];
  if (step?.kind === "solve") return at - 1;
  return step && "choice" in step && step.choice !== undefined ? step.choice : at;
}

/** The firing that a step is or serves. @type {(at: number) => Firing | undefined} */
function firingAt(at) {
  const step = steps[served(at)];
  return step?.kind === "apply" ? step : undefined;
}

/** The values that such a firing woke. @type {(at: number) => number[]} */
function wokenAt(at) {
  const next = steps[served(at) + 1];
  return (next?.kind === "solve" && next.added) || [];
}

/** The values of an origin, from its position on. @type {(origin: Origin) => Generator<Value>} */
function* waiting(origin) {
  const woken = "step" in origin ? wokenAt(origin.step) : [];
  for (let at = origin.at; at < 0; at++) {
    const value = store.get(values[woken[woken.length + at]].id);
    if (value) yield value;
  }
  const step = "step" in origin ? steps[origin.step] : { results: calls[origin.call] };
  const results = ("results" in step && step.results) || [];
  for (let at = Math.max(0, origin.at); at < results.length; at++) {
    yield { text: results[at], from: { ...origin, at } };
  }
}

/**
 * What stands behind an active value, which the step `woken` may have reactivated.
 * @type {(active: Value, woken: Step | undefined) => Origin | undefined}
 */
function behind(active, woken) {
  if (woken?.kind === "reactivate") return { step: woken.origin, at: woken.at + 1 - wokenAt(woken.origin).length };
  const from = originals.get(active.id)?.from;
  return from && { ...from, at: from.at + 1 };
}

/**
 * The query, front first, and whether each entry has been active. It is not recorded: behind a value
 * stand the later values of the firing that gave or woke it, that firing's active value unless it
 * is gone, and whatever stood behind that.
 * @type {() => Generator<[Value, boolean]>}
 */
function* query() {
  // A change of reason leaves the query as it was.
  let latest = taken - 1;
  while (steps[latest]?.kind === "reason") latest--;
  const last = steps[latest];
  /** @type {Origin | undefined} */
  let origin = { step: latest, at: 0 };
  if (taken === 0) {
    origin = values.find((value) => value.from)?.from;
  } else if (last.kind === "activate" || last.kind === "reactivate") {
    const [active] = lookUp(last.kind === "reactivate" ? [last.value] : last.added);
    yield [active, true];
    origin = behind(active, last);
  } else if (last.kind !== "apply") {
    origin = { step: last.kind === "solve" ? latest - 1 : latest, at: -wokenAt(latest).length };
  }
  while (origin) {
    for (const value of waiting(origin)) yield [value, false];
    /** @type {Firing | undefined} */
    const firing = "step" in origin ? firingAt(origin.step) : undefined;
    if (!firing || rules[firing.rule].deferred) return;
    const active = values[firing.matching[firing.head]];
    const stored = store.get(active.id);
    if (stored) yield [stored, true];
    origin = behind(active, steps[firing.reactivation ?? -1]);
  }
}

/** @type {(tag: string, className: string, parts: Part[]) => HTMLElement} */
function element(tag, className, parts) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...parts);
  return made;
}

/** @type {(className: string, parts: Part[], action: () => void) => HTMLElement} */
function button(className, parts, action) {
  const made = element("button", className, parts);
  made.addEventListener("click", action);
  return made;
}

/** @type {(text: number) => HTMLElement} */
const code = (text) => element("code", "", [texts[text]]);
/** @type {(text: string) => HTMLElement} */
const note = (text) => element("span", "note", [text]);
/** @type {(text: string) => HTMLElement} */
const bold = (text) => element("b", "", [text]);
/** @type {(...parts: Part[]) => HTMLElement} */
const row = (...parts) => element("li", "", parts);
/** @type {(at: number) => HTMLElement} */
const stepLink = (at) => button("link", [`step ${at + 1}`], () => goTo(at + 1));

/** @type {(value: Value) => HTMLElement} */
function chip(value) {
  const id = value.id === undefined ? "" : element("span", "id", [`#${value.id} `]);
  return button("value", [id, code(value.text)], () => {
    subject = value;
    fill("why", whyRows(value));
    find("explanation", HTMLElement).scrollIntoView({ block: "nearest" });
  });
}

/** A value, and what its activation replaced. @type {(value: Value) => Part[]} */
function label(value) {
  return value.replaced === undefined ? [chip(value)] : [chip(value), " (with ", code(value.replaced), " replaced)"];
}

/** Values with commas between. @type {(listed: Iterable<Value>, show?: typeof label) => Part[]} */
function chips(listed, show = (/** @type {Value} */ it) => [chip(it)]) {
  /** @type {Part[]} */
  const parts = [];
  for (const value of listed) {
    if (parts.length >= ROWS) return [...parts.slice(1), " and more"];
    parts.push(", ", ...show(value));
  }
  return parts.length > 0 ? parts.slice(1) : ["nothing"];
}

/** Who took a step, and on which values. @type {(at: number) => Part[]} */
function deed(at) {
  const [step, firing] = [steps[at], firingAt(at)];
  if (step.kind === "lapse") {
    return ["the lapse of ", code(rules[step.rule].name), " on ", ...chips(lookUp(step.matching))];
  }
  if (step.kind === "withdraw") return ["a withdrawal"];
  if (!firing) return ["the caller"];
  const looked = firing.looked === undefined ? "" : code(firing.looked);
  const alternative = step.kind === "alternative" ? `alternative ${step.number} of ` : "";
  return [alternative, code(rules[firing.rule].name), " on ", ...chips(lookUp(firing.matching)), looked];
}

/** @type {(at: number) => Part} */
function undoneMark(at) {
  const undo = steps[at]?.undoneBy;
  return undo === undefined ? "" : element("span", "undone", ["undone at ", stepLink(undo)]);
}

/** @type {(at: number) => Part[]} */
function describe(at) {
  if (at < 0) return [bold("Start. "), "Step with the buttons, the slider or the arrow keys."];
  const step = steps[at];
  const gives = [", which gives ", ...chips(waiting({ step: at, at: 0 }))];
  switch (step.kind) {
    case "activate":
      return [bold("Activate "), ...chips(lookUp(step.added), label), "."];
    case "solve":
      return [bold("Solve "), chip(values[step.bound]), ", which wakes ", ...chips(lookUp(step.added)), "."];
    case "reactivate":
      return [bold("Reactivate "), chip(values[step.value]), ", woken at ", stepLink(served(step.origin) + 1), "."];
    case "apply": {
      const { results, stopped, matching, head, index } = step;
      const other = stopped === undefined ? [", which makes a choice"] : [", ending in ", code(stopped)];
      const again = step.shared ? [results?.length ? ", and again " : ", which gives again ", ...chips(lookUp(step.shared))] : [];
      const fresh = step.shared && !results?.length ? [] : results ? gives : other;
      if (rules[step.rule].deferred) return [bold("Settle "), ...deed(at), ...fresh, ...again, "."];
      const active = note(`#${values[matching[head]].id} is active, at pattern index ${index}.`);
      return [bold("Apply "), ...deed(at), ...(results ? gives : other), ". ", active];
    }
    case "alternative":
      return [bold("Try "), ...deed(at), ...gives, "."];
    case "withdraw":
      return [bold("Withdraw "), ...chips(lookUp(step.removed)), ", for which no reason is left."];
    case "reason":
      return [bold("Reason. "), chip(values[step.value]), " now rests on ", ...deed(step.firing), ", from ", stepLink(step.firing), "."];
    case "lapse":
      return [bold("Lapse. "), "The store loses ", ...chips(lookUp(step.removed)), " by ", ...deed(at), "."];
    case "retract":
      return [bold("Remove "), ...chips(lookUp(step.removed)), ", as the caller asks."];
    case "final":
      return [bold("Final. "), "The query is empty."];
    case "undo":
      return step.choice === undefined
        ? [bold("Undo "), "a whole call or checkpoint."]
        : [bold("Undo "), "all since the choice at ", stepLink(step.choice), "."];
  }
}

/** Shows rows, making only those that are seen. @type {(id: string, rows: Iterator<Node>) => void} */
function fill(id, rows) {
  const list = find(id, HTMLOListElement);
  const more = row(button("link", ["show more"], extend));
  let next = rows.next();
  /** @type {() => void} */
  function extend() {
    more.remove();
    for (let count = 0; count < ROWS && !next.done; count++) {
      list.append(next.value);
      next = rows.next();
    }
    if (!next.done) list.append(more);
  }
  list.replaceChildren(next.done ? element("li", "note", ["nothing"]) : "");
  extend();
}

/** @type {() => Generator<Node>} */
function* queryRows() {
  let stored = "active";
  for (const [value, hasBegun] of query()) {
    const state = hasBegun ? stored : value.id === undefined ? "waiting" : "woken";
    yield element("li", state === "active" ? state : "", [chip(value), " ", note(state)]);
    stored = "will resume";
  }
}

/** The step's changes, then the rest, newest first. @type {() => Generator<Node>} */
function* storeRows() {
  const added = new Set(lookUp(steps[taken - 1]?.added));
  const removed = lookUp(steps[taken - 1]?.removed);
  const rest = [...originals.keys()].flatMap((id) => store.get(id) ?? []).filter((it) => !added.has(it)).reverse();
  const gone = new Set(removed.map((value) => value.id));
  /** @type {(value: Value, state: string) => string} */
  const word = ({ id }, state) => (gone.has(id) && store.has(id) ? (state === "added" ? "changed" : "before") : state);
  const wanted = filter.value.toLowerCase();
  for (const [state, group] of Object.entries({ added, removed, "": rest })) {
    for (const value of group) {
      if (!`#${value.id} ${texts[value.text]}`.toLowerCase().includes(wanted)) continue;
      yield element("li", state, [chip(value), " ", note(word(value, state))]);
    }
  }
}

/** What has become of a value by now. @type {(value: Value) => Part[]} */
function fate(value) {
  if (store.get(value.id) === value) return [" is in the store."];
  const position = positions.get(value);
  if (position === undefined) return [" is a value of the query, before its activation."];
  /** @type {(step: Step) => boolean} */
  const stands = (step) => (step.undoneBy ?? Infinity) >= taken;
  /** @type {(step: Step) => boolean | undefined} */
  const makes = (step) => step.kind !== "undo" && step.added?.includes(position);
  const birth = value.firing === undefined ? steps.findIndex(makes) : value.firing + 1;
  if (birth >= taken) return [` is not ${value.from ? "activated" : "so"} until `, stepLink(birth), "."];
  if (birth >= 0 && !stands(steps[birth])) return [" was ", undoneMark(birth), "."];
  if (value.firing !== undefined) return [" holds."];
  const end = steps.findIndex((step) => step.removed?.includes(position) && stands(step));
  const after = lookUp(steps[end].added).find(({ before }) => before === position);
  if (after) return [" became ", chip(after), " at ", stepLink(end), "."];
  return [" was removed by ", ...deed(end), " at ", stepLink(end), "."];
}

/** By identifier, the steps that gave a view value another reason. @type {Map<number | undefined, number[]>} */
const changesOfReason = new Map();
steps.forEach((step, at) => {
  if (step.kind !== "reason") return;
  const { id } = values[step.value];
  const changes = changesOfReason.get(id) ?? [];
  changes.push(at);
  changesOfReason.set(id, changes);
});

/** The step that gave a value, or that a view value rests on by now. @type {(value: Value) => number | undefined} */
function giver(value) {
  if (!value.from || !("step" in value.from)) return undefined;
  const standing = (changesOfReason.get(value.id) ?? []).filter((at) => at < taken && (steps[at].undoneBy ?? Infinity) >= taken);
  const change = steps[standing[standing.length - 1]];
  return change?.kind === "reason" ? change.firing : value.from.step;
}

/** The firings that led to a value, each once, newest first. @type {(value: Value) => Generator<Node>} */
function* whyRows(value) {
  yield row(chip(value), ...fate(value));
  const needed = new Set([value]);
  /** The needed values that each step gave. @type {Map<number, Value[]>} */
  const given = new Map();
  // A set's iterator also visits what is added on the way.
  for (const each of needed) {
    lookUp(each.bindings).forEach((bound) => needed.add(bound));
    if (each.before !== undefined) needed.add(values[each.before]);
    if (each.firing !== undefined) lookUp(firingAt(each.firing)?.matching).forEach((it) => needed.add(it));
    const step = giver(each);
    if (step === undefined) continue;
    const siblings = given.get(step) ?? [];
    given.set(step, siblings);
    siblings.push(each);
    lookUp(firingAt(step)?.matching).forEach((premise) => needed.add(premise));
  }
  /** @type {(a: Value, b: Value) => number} */
  const byAge = (a, b) => (positions.get(a) ?? Infinity) - (positions.get(b) ?? Infinity);
  given.forEach((siblings) => siblings.sort(byAge));
  /** @type {(at: number) => Part[]} */
  const dated = (at) => [...deed(at), " at ", stepLink(at), ". ", undoneMark(at)];
  for (const each of [...needed].sort(byAge).reverse()) {
    const step = giver(each);
    if (each.firing !== undefined) {
      yield row(chip(each), " was bound by ", ...dated(each.firing));
    } else if (each.before !== undefined) {
      yield row(chip(each), " was woken from ", chip(values[each.before]), ".");
    } else if (step === undefined) {
      yield row(...label(each), each.from ? " came from the query." : " was already in the store.");
    } else {
      const siblings = given.get(step) ?? [];
      if (siblings[0] === each) yield row(...chips(siblings, label), " came from ", ...dated(step));
    }
  }
}

/** For each rule, the values of `taken` at which it has just fired. @type {number[][]} */
const firings = rules.map(() => []);
steps.forEach((step, at) => step.kind === "apply" && firings[step.rule].push(at + 1));

const ruleRows = rules.map(({ source }, rule) => {
  const seek = () => goTo(firings[rule].find((at) => at > taken) ?? firings[rule][0] ?? taken);
  const parts = [code(source), firings[rule].length > 0 ? "" : note("never fires")];
  return find("rules", HTMLOListElement).appendChild(row(button("", parts, seek)));
});

/** Each button, its key, and where it leads. @type {[string, string, () => number][]} */
const moves = [
  ["first", "Home", () => 0],
  ["back", "ArrowLeft", () => Math.max(0, taken - 1)],
  ["forward", "ArrowRight", () => Math.min(steps.length, taken + 1)],
  ["last", "End", () => steps.length],
];

/** @type {() => void} */
function render() {
  slider.valueAsNumber = taken;
  for (const [id, , target] of moves) find(id, HTMLElement).ariaDisabled = `${target() === taken}`;
  find("position", HTMLElement).textContent = `step ${taken} of ${steps.length}`;
  find("step", HTMLElement).replaceChildren(...describe(taken - 1), " ", undoneMark(taken - 1));

  const last = steps[taken - 1];
  const rule = last?.kind === "lapse" ? last.rule : firingAt(taken - 1)?.rule;
  const [list, current] = [find("rules", HTMLElement), ruleRows[rule ?? -1]];
  for (const each of ruleRows) each.ariaCurrent = `${each === current}`;
  if (current) list.scrollTop = current.offsetTop - (list.clientHeight - current.offsetHeight) / 2;

  find("size", HTMLElement).textContent = `${store.size}, newest first`;
  fill("query", queryRows());
  fill("store", storeRows());
  if (subject) fill("why", whyRows(subject));
}

for (const [id, , target] of moves) {
  find(id, HTMLElement).addEventListener("click", () => goTo(target()));
}
document.addEventListener("keydown", (event) => {
  const move = moves.find(([, key]) => key === event.key);
  if (!move || event.target === filter || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  goTo(move[2]());
});
slider.max = `${steps.length}`;
slider.addEventListener("input", () => goTo(slider.valueAsNumber));
filter.addEventListener("input", () => fill("store", storeRows()));
render();
