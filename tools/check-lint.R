# The step of tools/check.R that lints the R code.

# Lint every R file and vignette under the rules in .lintr. Returns TRUE if there are no lints.
lint_r <- function() {
  need_check_packages()
  attach_uncompiled()
  folders <- c("R", "tests", "tools", "bench", "data-raw", "vignettes")
  sum(vapply(folders, lint_folder, 0)) == 0
}

# Attach the package's R code without compiling anything, so that lintr can look up its names.
attach_uncompiled <- function() {
  lib <- temporary_folder()
  install_checkout(lib, "--fake")
  library("gab", lib.loc = lib, character.only = TRUE, warn.conflicts = FALSE)
}

# Lint the files of a folder, which may use each other's definitions. Returns the number of lints.
lint_folder <- function(folder) {
  files <- list.files(folder, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
  known <- unlist(lapply(files[endsWith(files, ".R")], top_level_names))
  if (folder == "tests") {
    known <- c(known, getNamespaceExports("testthat"))
  }
  stubs <- sapply(known, function(name) function(...) NULL, simplify = FALSE)
  attach(stubs, name = "lint-stubs", warn.conflicts = FALSE)
  on.exit(detach("lint-stubs"))
  cores <- if (.Platform$OS.type == "unix") 2 else 1
  counts <- parallel::mclapply(files, lint_file, mc.cores = cores)
  failure <- Find(Negate(is.numeric), counts)
  if (!is.null(failure)) stop(failure, call. = FALSE)
  sum(unlist(counts))
}

# The names that a file assigns outside any function. A parse error is left for lintr to report.
top_level_names <- function(file) {
  code <- tryCatch(parse(file), error = function(error) expression())
  assignments <- Filter(function(call) inherits(call, "<-") && is.name(call[[2]]), code)
  vapply(assignments, function(call) as.character(call[[2]]), "")
}

# Print the lints of a file, and return their number.
lint_file <- function(file) {
  lints <- lintr::lint(file)
  for (lint in lints) {
    lint$filename <- file
    print(lint)
  }
  length(lints)
}
