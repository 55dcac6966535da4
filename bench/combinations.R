# Random models across all features, with every call on each. Prints the calls that fail.
#
#   Rscript bench/combinations.R [count] [first seed]
#
# tests/testthat/helper-combinations*.R draw the cases and judge them. GAB_REPLICATIONS sets their
# number too. A model takes a second or two of one core.

source("bench/helpers.R")
study <- new.env()
for (part in c("", "_draw", "_features", "_calls", "_forecasts")) {
  source(sprintf("tests/testthat/helper-combinations%s.R", part), study)
}
need_packages("Suggests")
options(gab.threads = 1)

given <- as.integer(commandArgs(trailingOnly = TRUE))
count <- if (length(given) > 0) given[1] else replications(2000)
first <- if (length(given) > 1) given[2] else 1
seeds <- seq(first, length.out = count)

# A few models take minutes, such as counts at a unit root. Each gets this many seconds.
time_limit <- 20

# The verdicts on one model, or NULL if it runs out of time.
run_in_time <- function(seed) {
  if (.Platform$OS.type != "unix") {
    return(study$run_combination(seed))
  }
  job <- parallel::mcparallel(study$run_combination(seed))
  result <- parallel::mccollect(job, wait = FALSE, timeout = time_limit)[[1]]
  if (inherits(result, "try-error")) stop(result, call. = FALSE)
  if (is.null(result)) {
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
  }
  result
}

for (package in c("Matrix", study$combination_packages)) loadNamespace(package)
results <- in_parallel(seeds, run_in_time)
verdicts <- do.call(rbind, results)
print(stats::addmargins(table(verdicts$call, verdicts$verdict), 1))
cat("\nSeeds over the time limit:", seeds[lengths(results) == 0], fill = TRUE)

show <- function(title, lines) {
  cat(sprintf("\n%s (call, kind, count, first seeds, detail):\n", title))
  writeLines(if (length(lines) > 0) lines else "None.")
}
show("Models refused", study$describe_verdicts(verdicts[verdicts$call == "fit", ], "refused"))
failures <- study$describe_verdicts(verdicts, study$combination_failures)
show("Failures", failures)
quit(status = if (length(failures) > 0) 1 else 0)
