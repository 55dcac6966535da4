test_that("random models without feedback agree with glm() and glm.nb()", {
  skip_if_not_installed("MASS")
  withr::local_preserve_seed()
  cases <- do.call(rbind, lapply(51:78, run_agreement_case))
  expect_equal(cases$seed[cases$verdict == "disagrees"], integer())
  expect_gte(sum(cases$verdict == "agrees"), 21)
})

test_that("random models with trials, exposures, weights and subsets agree with glm()", {
  skip_if_not_installed("MASS")
  withr::local_preserve_seed()
  gaps <- vapply(1:40, run_sizes_case, numeric(4))
  expect_true(all(abs(gaps) < sizes_tolerances, na.rm = TRUE))
  expect_gte(sum(!is.na(gaps[1, ])), 32)
})
