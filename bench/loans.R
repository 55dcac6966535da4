# Speed and memory on a book of loans, as ratios taken in this one run on 2 threads.
#
#   Rscript bench/loans.R [fit] [months] [memory] [loss]
#
# `loan_book()` is read from GAB_LOANS, by default ../shared/cases/helper-loans.R. Memory is the
# peak resident size of a fresh process, which needs Linux.

source("bench/helpers.R")
options(gab.threads = 2)
cases <- new.env()
source(Sys.getenv("GAB_LOANS", "../shared/cases/helper-loans.R"), cases)
book <- cases$loan_book(200000, 120)
plain <- default ~ ltv + rating + macro
dynamic <- default ~ ltv + rating + macro + feedback(1) + cross(1, by = sector)

fit_book <- function(formula, data) {
  gab::gab(formula, data, c("loan", "month"), "logit", common = TRUE, absorbing = TRUE)
}

# Run `work(data, fit_book)` in a fresh process. Returns its `value`, its `seconds`, and the `peak`
# memory of the process in bytes.
apart <- function(work, data) {
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(data, file, compress = FALSE)
  callr::r(args = list(work, file, fit_book), show = TRUE, function(work, file, fit_book) {
    options(gab.threads = 2)
    data <- readRDS(file)
    seconds <- system.time(value <- work(data, fit_book))[["elapsed"]]
    peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
    list(value = value, seconds = seconds, peak = 1024 * as.numeric(gsub("\\D", "", peak)))
  })
}

bench_fit <- function() {
  times <- seconds(
    fit_book(plain, book), stats::glm(plain, stats::binomial, book),
    fixest::feglm(plain, book, "logit", nthreads = 2), fit_book(dynamic, book),
    rounds = 3
  )
  report_times("glm() against the fit", times[2:1], 5)
  report_times("fixest::feglm() against the fit", times[c(3, 1)], 1)
  report_times("With feedback and contagion, against without", times[c(4, 1)], 5, at_most = TRUE)
}

bench_months <- function() {
  spread <- book
  spread$month <- book$month + 120L * (book$loan %% 10L)
  for (formula in list(plain, dynamic)) {
    times <- seconds(fit_book(formula, spread), fit_book(formula, book), rounds = 3)
    kind <- if (identical(formula, plain)) "plain" else "feedback and contagion"
    report_times(paste("Ten times the months:", kind), times, 1.5, at_most = TRUE)
  }
}

bench_memory <- function() {
  size <- as.numeric(utils::object.size(book))
  run <- apart(data = book, function(data, fit_book) {
    as.numeric(utils::object.size(fit_book(default ~ ltv + rating + macro, data)))
  })
  megabytes <- function(bytes) sprintf("%.0f MB / %.0f MB", bytes / 2^20, size / 2^20)
  report("Peak memory against the data frame", run$peak / size, 3, TRUE, megabytes(run$peak))
  report("The fit against the data frame", run$value / size, 1, TRUE, megabytes(run$value))
}

bench_loss <- function() {
  run <- apart(data = cases$loan_book(140000, 60), function(data, fit_book) {
    formula <- default ~ ltv + rating + macro + feedback(1) + cross(1, by = sector)
    fit <- fit_book(formula, data)
    fit$rho <- 0.05
    loans <- data[!duplicated(data$loan), c("ltv", "rating", "sector", "exposure")][1:100000, ]
    year <- data.frame(
      lapply(loans, rep, 12),
      loan = 1e6 + 1:100000, month = rep(61:72, each = 100000), macro = 0
    )
    options(progressr.enable = TRUE)
    loss <- progressr::with_progress(stats::predict(
      fit, year,
      h = 12, type = "total", level = 0.98, weights = "exposure", cumulative = TRUE, seed = 1
    ))
    loss$upper[12] / sum(loans$exposure)
  })
  report(
    "GB for the 99% loss of 100,000 loans, 5,000 paths", run$peak / 2^30, 4, TRUE,
    sprintf("%.0f s; the loss is %.1f%% of the book", run$seconds, 100 * run$value)
  )
}

sections <- list(fit = bench_fit, months = bench_months, memory = bench_memory, loss = bench_loss)
for (section in chosen(sections)) section()
