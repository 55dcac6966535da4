test_that("plain-R simulations of short, rare and unbalanced panels are recovered", {
  withr::local_preserve_seed()
  designs <- recovery_designs()
  for (row in c(4, 7, 10, 15, 19, 20, 22, 57)) {
    results <- lapply(1:20, recover_once, as.list(designs[row, ]), test = FALSE)
    expect_lt(largest_bias(results), 1.2)
    expect_gt(mean(vapply(results, function(result) result$covered[["wald"]], 0)), 0.8)
    expect_equal(unique(vapply(results, `[[`, "", "warning")), "")
  }
})

test_that("a design that cannot be recovered gets a warning", {
  withr::local_preserve_seed()
  design <- as.list(recovery_designs()[43, ])
  expect_equal(recover_once(1, design, test = FALSE)$warning, "gab_warning_short")
})

test_that("the default test of unidentified feedback keeps its size", {
  skip_on_cran()
  withr::local_seed(1)
  p <- replicate(40, {
    y <- rbinom(300, 1, 0.2)
    small <- gab(y ~ own(1), link = "logit")
    anova(small, update(small, . ~ . + feedback(1)), nsim = 9)[2, "Pr(>LR)"]
  })
  expect_lte(mean(p <= 0.1), 0.2)
})

test_that("an absorbing panel with feedback and contagion is recovered", {
  results <- lapply(1:12, recover_hazard, as.list(hazard_designs()[2, ]), test = FALSE)
  expect_lt(largest_bias(results), 1.2)
  expect_gt(mean(vapply(results, function(result) result$covered[["wald"]], 0)), 0.8)
})

test_that("cohorts with feedback are recovered", {
  withr::local_preserve_seed()
  for (row in c(1, 4, 7)) {
    results <- lapply(1:20, recover_cohorts, as.list(cohort_designs()[row, ]), test = FALSE)
    expect_lt(largest_bias(results), 1.2)
    expect_gt(mean(vapply(results, function(result) result$covered[["wald"]], 0)), 0.75)
  }
})
