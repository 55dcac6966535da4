# The features of each seed's model, or NULL where the model is not fitted.
fitted_features <- function(seeds) {
  lapply(seeds, function(seed) {
    case <- draw_combination(seed)
    if (judge(fit_combination(case))[["verdict"]] == "ok") case$features
  })
}

# Few positions in a list of sets, whose sets together hold every element that any of them does.
covering_sets <- function(sets) {
  chosen <- integer()
  while (any(lengths(sets) > 0)) {
    chosen <- c(chosen, which.max(lengths(sets)))
    sets <- lapply(sets, setdiff, sets[[which.max(lengths(sets))]])
  }
  chosen
}

# The verdicts on one call, from the first seed up to the seed on which every variant has succeeded.
run_until_ok <- function(name, seeds) {
  verdicts <- NULL
  for (seed in seeds) {
    verdicts <- rbind(verdicts, run_combination(seed, combination_calls[name]))
    if (length(never_ok(verdicts)) == 0) break
  }
  verdicts
}

never_ok <- function(verdicts) setdiff(verdicts$call, verdicts$call[verdicts$verdict == "ok"])

test_that("the judge tells each kind of failure from a condition that says why", {
  verdict <- function(code) judge(code)[["verdict"]]
  missing_with <- function(class) {
    warning(warningCondition("why", class = c(class, "gab_warning")))
    NA_real_
  }
  expect_equal(verdict(holds(near(finite(1), 1))), "ok")
  expect_equal(verdict(finite(c(1, NA), except = c(FALSE, TRUE))), "ok")
  expect_equal(verdict(finite(missing_with("gab_warning_singular"))), "explained")
  expect_equal(verdict(gab(c(0, 2) ~ 1)), "refused")
  expect_equal(verdict(only_in_share(0)), "skipped")
  expect_equal(verdict(finite(list(1, NaN))), "not finite")
  expect_equal(verdict(finite(missing_with("gab_warning_short"))), "not finite")
  expect_equal(verdict(holds(TRUE, near(1:2, 1:3))), "identity")
  expect_equal(verdict(stop("unclassed")), "error")
  expect_equal(verdict(warning("unclassed")), "warning")
})

test_that("every call on models of every feature gives a sound result, or says why not", {
  skip_on_cran()
  for (package in combination_packages) skip_if_not_installed(package)
  withr::local_preserve_seed()

  drawn <- fitted_features(1:200)
  features <- unlist(lapply(unlist(combination_features, recursive = FALSE), `[[`, "name"))
  usable <- lengths(drawn) > 0
  expect_gt(mean(usable), 0.95)
  expect_equal(setdiff(features, unlist(drawn)), character())

  verdicts <- do.call(rbind, lapply(covering_sets(drawn), run_combination))
  # Some calls suit few models, such as as_gab(), so they get more seeds.
  rare <- Filter(function(name) any(startsWith(never_ok(verdicts), name)), names(combination_calls))
  verdicts <- do.call(rbind, c(list(verdicts), lapply(rare, run_until_ok, which(usable))))
  expect_equal(describe_verdicts(verdicts, combination_failures), character())
  expect_equal(never_ok(verdicts), character())
})
