// Going to the next or the previous event or violation. A direction is 1 or -1.

// Among the initial state and the steps of what is followed. Undefined where they end.
function stepBeside(direction) {
  const steps = followedSteps(), reached = lastUpTo(steps, (step) => step, direction > 0 ? view.step : view.step - 1);
  if (direction > 0) return steps[reached + 1];
  return steps[reached] ?? (view.step > 0 ? 0 : undefined);
}

// Among those of the chosen rule: from the open one, or else from the cursor.
function faultBeside(direction) {
  const shown = shownFaults(), open = shown.indexOf(faults[view.violation]);
  if (open >= 0) return shown[open + direction];
  const isAtItsStep = view.t === timeOf(view.step);  // then that step's violations are still to come
  const passed = lastUpTo(shown, (fault) => fault.step, view.step - (isAtItsStep ? 1 : 0));
  return shown[direction > 0 ? passed + 1 : passed];
}

function stepOn(direction) {
  const step = stepBeside(direction);
  if (step !== undefined) goToStep(step);
}

function openFaultBeside(direction) {
  const fault = faultBeside(direction);
  if (fault) openViolation(fault.index);
}

const letGo = () => go({ vehicle: null, order: null, violation: null });
const STEPPERS = [["back", "previous-violation", -1], ["forward", "next-violation", 1]];

function showStepping() {
  for (const [ofEvents, ofFaults, direction] of STEPPERS) {
    // A button that is really disabled would keep the focus and swallow the keys.
    byId(ofEvents).ariaDisabled = stepBeside(direction) === undefined;
    byId(ofFaults).ariaDisabled = !faultBeside(direction);
  }
  Object.assign(byId("followed"), { hidden: !followedKind(), textContent: `following ${followedText()} ×` });
}

function setUpStepping() {
  for (const [ofEvents, ofFaults, direction] of STEPPERS) {
    byId(ofEvents).onclick = () => stepOn(direction);
    byId(ofFaults).onclick = () => openFaultBeside(direction);
  }
  byId("violation-steps").hidden = !faults.length;
  byId("followed").onclick = letGo;
}
