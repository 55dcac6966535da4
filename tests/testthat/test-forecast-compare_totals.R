test_that("the comparison holds the paper's first table and both paths", {
  fit <- gab(train ~ own(1) + cross(1) + feedback(1))
  found <- compare_totals(fit)
  expect_near(found$table["binary", ], c(0.2980, 0.2980 / 94, 0.0274, 0.1672, 0.7420), 1e-4)
  expect_near(found$table["Poisson", c(1, 4, 5)], c(0.204058, 0.204474, 0.751935), 1e-5)
  expect_equal(found$paths$probability, unname(rowSums(fitted(fit))))
  expect_output(print(found), "Poisson.*correlation 0.9")

  total <- poisar(rowSums(train) ~ own(1) + feedback(1))
  later <- compare_totals(fit, total, held_out)$paths
  expect_equal(later$time, as.Date(rownames(held_out)))
  expect_equal(later$intensity, c(predict(total, rowSums(held_out))))
  expect_error(
    compare_totals(fit, poisar(rowSums(sp100) ~ own(1))), "total",
    class = "gab_error_mismatch"
  )
  expect_error(compare_totals(total, fit), "`binary`", class = "gab_error_argument")
})
