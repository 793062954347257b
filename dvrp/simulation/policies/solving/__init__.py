"""The policies on VROOM. The solver proposes sequences, and the model's own arithmetic judges them.

- `scope`: what they refuse.
- `plan`: a whole decision, completed by insertion, and how good it is.
- `freedom`: what a plan leaves to choose: the tasks, and where each vehicle can take them up.
- `request`: the same in VROOM's whole numbers, and its answer.
- `reoptimise`, `hindsight`: the policies.
"""
