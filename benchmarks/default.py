"""`solve`, `bound` and `--method exact` against the reference values, each as a whole process."""

import optirefine
from harness import arguments, command, header, load, reference, row

command("solve", *arguments(next(reference("wiki"))))  # Fills the cache of kernels.
print(f"--help: {min(command('--help')[1] for _ in range(3)):.2f} s")

header("Graph", "Variant", "Optimum", "`solve`", "Gap", "Seconds", "`exact` proves it in", "`bound` is off by")
for case in reference("wiki"):
    answer, seconds, _ = command("solve", *arguments(case), "--json")
    exact, exact_seconds, _ = command("solve", *arguments(case), "--method", "exact", "--json")
    proved = exact["optimal"] and abs(exact["value"] / float(case["value"]) - 1) < 1e-6
    error = ""
    if case["sdp_value"]:
        bound = command("bound", *arguments(case), "--tolerance", 1e-6, "--json")[0]
        error = f"{abs(bound['upper_bound'] / float(case['sdp_value']) - 1):.0e}, {bound['bound_status']}"
    found = f"{answer['value']:.7g}", f"{answer['gap']:.2%}", f"{seconds:.1f}"
    row(
        case["name"],
        case["variant"],
        case["value"],
        *found,
        f"{exact_seconds:.0f} s" if proved else "NOT PROVED",
        error,
    )

hits = [optirefine.solve(load(case)).value == float(case["value"]) for case in reference("kcluster")]
print(f"\nk-cluster: the optimum on {sum(hits)} of {len(hits)}")

case = next(reference("snap"))
answer, seconds, peak = command("solve", *arguments(case), "--json")
problem = load(case)
increase = answer["value"] / (len(problem.initial) + problem.k) / (problem.initial_value / len(problem.initial)) - 1
print(f"com-DBLP: {answer['value']:.0f} edges, density {increase:+.2%}, gap {answer['gap']:.2%}", end=" ")
print(f"({answer['bound_status']}), {seconds:.0f} s, {peak:.2f} GB")

answer, seconds, _ = command(
    "solve", *arguments(next(reference("gset/G14"))), "--method", "exact", "--time-limit", 5, "--json"
)
print(f"G14, exact for 5 s: {answer['value']:.0f} <= {answer['upper_bound']:.0f} in {seconds:.1f} s")
