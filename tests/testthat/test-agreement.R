test_that("random models without feedback agree with glm() and glm.nb()", {
  skip_if_not_installed("MASS")
  withr::local_preserve_seed()
  cases <- do.call(rbind, lapply(51:78, run_agreement_case))
  expect_equal(cases$seed[cases$verdict == "disagrees"], integer())
  expect_gte(sum(cases$verdict == "agrees"), 21)
})
