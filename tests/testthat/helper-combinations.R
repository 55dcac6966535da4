# Draws models across all features, and makes every call on each. A call must give a finite result
# that satisfies its identities, or signal one of the package's conditions. The features are in
# helper-combinations_features.R, and the calls in helper-combinations_calls.R and
# helper-combinations_forecasts.R.
#
# To look at one seed: case <- draw_combination(seed); fit <- fit_combination(case).

# Judging a call ----

combination_failures <- c("error", "warning", "message", "not finite", "identity")

signal_verdict <- function(verdict, detail) {
  fields <- list(message = detail, call = NULL, verdict = verdict)
  signalCondition(structure(fields, class = c("combination_verdict", "condition")))
}

# Ends a costly call without a verdict, in all but this share of the cases.
only_in_share <- function(share) {
  if (runif(1) > share) invokeRestart("skip_call")
}

# Each argument is an identity. An NA passes here, because finite() judges those.
holds <- function(...) {
  labels <- vapply(as.list(substitute(list(...)))[-1], deparse1, "")
  for (i in seq_along(labels)) {
    if (length(...elt(i)) == 0 || !all(...elt(i), na.rm = TRUE)) {
      signal_verdict("identity", labels[i])
    }
  }
}

near <- function(x, y, tolerance = 1e-6) {
  x <- as.vector(x)
  y <- as.vector(y)
  if (length(x) != length(y) && length(y) != 1) {
    return(FALSE)
  }
  x == y | abs(x - y) <= tolerance * (1 + abs(y))
}

in_order <- function(lower, x, upper) lower <= x + 1e-8 & x <= upper + 1e-8

# These conditions are about something else, so they do not say why a result is missing.
unrelated_conditions <- c(
  paste0("gab_warning_", c("short", "overdispersion", "dispersion", "clamped", "clusters", "init")),
  paste0("gab_message_", c("absent", "gaps", "grid", "reordered", "time"))
)

# Evaluates a call, whose numbers must be finite unless it signals why not. `part` takes from the
# result the numbers to judge, and `except` flags those that the help page says are not finite.
finite <- function(call, except = FALSE, part = identity) {
  explained <- FALSE
  note <- function(condition) explained <<- explained || !inherits(condition, unrelated_conditions)
  result <- withCallingHandlers(call, gab_warning = note, gab_message = note)
  numbers <- numbers_in(part(result))
  if (length(numbers) == 0 || !all(is.finite(numbers) | c(except))) {
    signal_verdict(if (explained) "explained" else "not finite", deparse1(substitute(call)))
  }
  result
}

numbers_in <- function(x) {
  if (is.list(x)) unlist(lapply(x, numbers_in), use.names = FALSE) else if (is.numeric(x)) c(x)
}

# Runs `code`, and gives its worst verdict: a failure, "skipped", "refused", "explained" or "ok".
judge <- function(code) {
  found <- c(ok = "")
  record <- function(verdict, condition) found[verdict] <<- trimws(conditionMessage(condition))
  muffle <- function(kind, restart) {
    function(condition) {
      if (!inherits(condition, paste0("gab_", kind))) record(kind, condition)
      tryInvokeRestart(restart)
    }
  }
  tryCatch(
    withCallingHandlers(
      withRestarts(code, skip_call = function() found["skipped"] <<- ""),
      combination_verdict = function(condition) record(condition$verdict, condition),
      warning = muffle("warning", "muffleWarning"), message = muffle("message", "muffleMessage")
    ),
    gab_error_damaged = function(condition) record("error", condition),
    gab_error = function(condition) record("refused", condition),
    error = function(condition) record("error", condition)
  )
  worst_first <- c(combination_failures, "skipped", "refused", "explained", "ok")
  verdict <- intersect(worst_first, names(found))[1]
  c(verdict = verdict, detail = found[[verdict]])
}

# Running a case ----

# A data frame with the verdict on the fit and, if there is a fit, on each variant of each call.
run_combination <- function(seed, calls = combination_calls) {
  case <- draw_combination(seed)
  fit <- NULL
  verdicts <- list(fit = judge(fit <- fit_combination(case)))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (name in if (!is.null(fit)) names(calls)) {
    verdicts <- c(verdicts, run_variants(name, calls[[name]], fit, case))
  }
  data.frame(seed, call = names(verdicts), do.call(rbind, verdicts), row.names = NULL)
}

# A check's argument `variant` lists the variants as its default, and each is run in turn.
run_variants <- function(name, check, fit, case) {
  variants <- eval(formals(check)$variant)
  run <- function(...) {
    set.seed(-case$seed)
    judge(check(fit, case, ...))
  }
  if (is.null(variants)) {
    return(setNames(list(run()), name))
  }
  setNames(lapply(variants, run), paste(name, variants))
}

# A line for each call and kind of message among the `wanted` verdicts, with the first seeds.
describe_verdicts <- function(verdicts, wanted) {
  verdicts <- verdicts[verdicts$verdict %in% wanted, ]
  verdicts$detail <- substr(sub("\n.*", "", verdicts$detail), 1, 100)
  kinds <- split(verdicts, paste(verdicts$call, verdicts$verdict, gsub("\\d", "", verdicts$detail)))
  describe <- function(kind) {
    sprintf(
      "%-30s %-10s %5d  %-28s %s", kind$call[1], kind$verdict[1], nrow(kind),
      toString(utils::head(kind$seed, 5)), kind$detail[1]
    )
  }
  vapply(kinds, describe, "", USE.NAMES = FALSE)
}
