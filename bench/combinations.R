# Random models across all features, with every call on each. Prints the calls that fail.
#
#   Rscript bench/combinations.R [count] [first seed]
#
# tests/testthat/helper-combinations*.R draw the cases and judge them. GAB_REPLICATIONS sets their
# number too. A model takes a second or two of one core.

source("bench/helpers.R")
study <- new.env()
for (part in c("", "_draw", "_features", "_calls")) {
  source(sprintf("tests/testthat/helper-combinations%s.R", part), study)
}
need_packages("Suggests")
options(gab.threads = 1)

given <- as.integer(commandArgs(trailingOnly = TRUE))
count <- if (length(given) > 0) given[1] else replications(2000)
first <- if (length(given) > 1) given[2] else 1
seeds <- seq(first, length.out = count)

verdicts <- do.call(rbind, in_parallel(seeds, study$run_combination))
print(table(verdicts$call, verdicts$verdict))

show <- function(title, lines) {
  cat(sprintf("\n%s (call, kind, count, first seeds, detail):\n", title))
  writeLines(if (length(lines) > 0) lines else "None.")
}
show("Models refused", study$describe_verdicts(verdicts[verdicts$call == "fit", ], "refused"))
failures <- study$describe_verdicts(verdicts, study$combination_failures)
show("Failures", failures)
quit(status = if (length(failures) > 0) 1 else 0)
