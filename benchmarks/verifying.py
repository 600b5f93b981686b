"""`ratio` and `verify` with their default settings, each as a whole process."""

from harness import command, header, row

command("verify", "--cases", 5)  # Fills the cache of kernels.

header("Variant", "`ratio`", "`verify`")
for variant in ("max-cut", "k-densify", "1/4,1/4,-1/4,-1/4"):
    row(variant, *(f"{command(name, '--variant', variant)[1]:.1f} s" for name in ("ratio", "verify")))
