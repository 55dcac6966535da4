test_that("the panel has the paper's shape and the documented events", {
  expect_type(sp100, "integer")
  expect_identical(dim(sp100), c(3517L, 94L))
  expect_setequal(unique(c(sp100)), 0:1)
  expect_identical(range(rownames(sp100)), c("2012-01-03", "2025-12-26"))

  train <- rownames(sp100) < "2023"
  expect_identical(which(train), 1:2768)
  expect_true(all(colSums(sp100[train, ]) == ceiling(0.05 * 2767)))
  expect_identical(c(sum(sp100[train, ]), sum(sp100[!train, ])), c(13066L, 6115L))
})

test_that("its trading days are read as consecutive periods", {
  expect_identical(expect_silent(as_table(sp100, "sp100"))$rows, 1:3517)
})

test_that("the naive forecasts have their known held-out errors", {
  days <- 2769:3517
  expect_equal(mean(forecast_loss(sp100[days, ], 0.05)), 0.080668, tolerance = 1e-5)
  yesterday <- unname(sp100[days - 1, ])
  expect_equal(mean(forecast_loss(sp100[days, ], yesterday)), 0.154476, tolerance = 1e-5)
})
