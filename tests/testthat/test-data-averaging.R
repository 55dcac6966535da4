test_that("every operator is its dense matrix, with or without absent units", {
  withr::local_seed(1)
  W <- matrix(rbinom(49, 1, 0.5) * runif(49), 7)
  W[2, ] <- c(0, 0, 0, 0, 0, 1, 2)
  group <- c(1, 2, 1, 2, 2, 3, 3)
  for (present in list(rep(TRUE, 7), c(FALSE, TRUE, TRUE, TRUE, TRUE, FALSE, FALSE))) {
    sums_of <- function(x) x * rep(present, each = 7)
    means_of <- function(x) sums_of(x) / pmax(rowSums(sums_of(x)), 1e-300)
    over_links <- function(summed) {
      links <- as_links(W, "W", 7, NULL, new_network_rule(!summed))
      averaging_operator("network", present, links, summed)
    }
    cases <- list(
      list(averaging_operator("self", present), diag(7)),
      list(averaging_operator("panel", present), means_of(matrix(1, 7, 7))),
      list(
        averaging_operator("network", present, as_groups(group, NULL)[[1]]),
        means_of(outer(group, group, `==`))
      ),
      list(over_links(FALSE), means_of(W)), list(over_links(TRUE), sums_of(W))
    )
    for (case in cases) {
      operator <- case[[1]]
      dense <- case[[2]]
      expect_near(operator$scale * operator$times(diag(7)), dense, 1e-14)
      expect_near(operator$transposed(diag(operator$scale, 7)), t(dense), 1e-14)
      expect_near(operator$scale * operator$diagonal(), diag(dense), 1e-14)
      expect_equal(operator$degrees(), rowSums(dense > 0))
    }
    maps <- lapply(c(cases, cases[3]), function(case) {
      operator <- case[[1]]
      weight <- rep(0.1, 7) * operator$scale
      list(lag = 1L, form = operator$form, weight = weight, operator = operator)
    })
    total <- 0.1 * Reduce(`+`, lapply(c(cases, cases[3]), `[[`, 2))
    expect_near(solve_maps(maps, 1:7), solve(diag(7) - total, 1:7), 1e-12)
    expect_near(bisect_radius(maps[1:2]), 0.2, 1e-12)
  }
})
