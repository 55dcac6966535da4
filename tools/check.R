# Runs the linters, the package check and the tests, and installs whatever they need.
#
#   Rscript tools/check.R [stages] [messages] [lint] [format] [tidy] [compile] [package] [tests]
#
# With no argument every step runs. The last line counts the steps and the tests' expectations.

if (!file.exists("tools/setup.R")) stop("Run this from the repository's root.", call. = FALSE)
source("tools/setup.R")
source("tools/check-lint.R")
source("tools/check-stages.R")
source("tools/check-messages.R")
source("tools/check-cpp.R")
source("tools/check-package.R")

# A step returns one flag for each thing that it checked. An error counts as one failure.
run_step <- function(name, step) {
  cat("\n==", name, "==\n")
  seconds <- system.time(
    passed <- tryCatch(step(), error = function(error) {
      writeLines(conditionMessage(error))
      FALSE
    })
  )
  cat(sprintf("%s: %s (%.0f s)\n", name, if (all(passed)) "ok" else "FAILED", seconds[["elapsed"]]))
  passed
}

# Runs the named steps, or all if none is named, then prints the tally and exits.
main <- function(chosen) {
  # The package check installs into this folder, which saves the tests a compilation.
  check_folder <- temporary_folder()
  steps <- list(
    stages = check_stages,
    messages = check_messages,
    lint = lint_r,
    format = function() check_cpp_format() & check_glue(),
    tidy = tidy_cpp,
    compile = compile_cpp_strictly,
    package = function() check_package(check_folder),
    tests = function() run_tests(file.path(check_folder, "gab.Rcheck"))
  )
  unknown <- setdiff(chosen, names(steps))
  if (length(unknown) > 0) {
    stop("Unknown step: ", toString(unknown), ". Use ", toString(names(steps)), ".", call. = FALSE)
  }
  if (length(chosen) > 0) {
    steps <- steps[names(steps) %in% chosen]
  }

  results <- Map(run_step, names(steps), steps)
  failed_steps <- names(Filter(Negate(all), results))
  if (length(failed_steps) > 0) {
    cat(sprintf("\nFailed steps: %s", toString(failed_steps)))
  }
  passed <- unlist(results)
  cat(sprintf("\n%d passed, %d failed\n", sum(passed), sum(!passed)))
  quit(status = if (all(passed)) 0 else 1)
}

options(warn = 1)
main(commandArgs(trailingOnly = TRUE))
