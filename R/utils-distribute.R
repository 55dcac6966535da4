#' Working on several processes or machines
#'
#' @description
#' Long computations, such as a bootstrap or a backtest, can be shared among several R processes,
#' which are called workers. You choose the workers with the future package, and then call gab's
#' functions as usual:
#'
#' ```r
#' future::plan(future::multisession, workers = 2)
#' confint(fit, method = "bootstrap")
#' ```
#'
#' Without a plan, all the work runs in your own R process. That process can still use several
#' threads, which [gab_control()] sets.
#'
#' @section What runs on the workers:
#' * The replicates of a bootstrap.
#' * The windows of a [backtest()].
#' * Batches of [simulated][simulate.gab_model()] paths.
#' * Blocks of units in a fit, if the coefficients are unit-specific and each unit can be fitted
#'   separately.
#'
#' A small fit or simulation stays in your own process, because sending it would take longer than
#' computing it. Size is counted in cells, where a cell is one unit in one period of the data or of
#' a simulated path. Work with fewer than a million cells is small. To change that threshold, set
#' the option `gab.distribute_cells`.
#'
#' @section Choosing a plan:
#' ```r
#' # Two processes on this machine.
#' future::plan(future::multisession, workers = 2)
#'
#' # Several hosts over SSH, with four workers on each.
#' future::plan(future::cluster, workers = rep(c("node1", "node2"), each = 4))
#'
#' # A Slurm cluster, through the package future.batchtools.
#' future::plan(future.batchtools::batchtools_slurm, workers = 20)
#'
#' # Back to a single process.
#' future::plan(future::sequential)
#' ```
#'
#' The package's tests run the first plan, and a cluster on the local machine. Plans over SSH and
#' Slurm have not been tested.
#'
#' Every worker must have gab installed. A worker uses no more threads than
#' `future::availableCores()` allows it, which is normally one.
#'
#' @section Reproducibility:
#' The results are identical with and without a plan, on two conditions. All the machines must have
#' the same mathematical library. They must also use the same vector instructions, which you can
#' ensure with `lanes` in [gab_control()].
#'
#' @section What is sent to a worker:
#' In a fit, a worker receives only its own block of units and the series that all units share. In
#' a backtest, it receives only its own window. The tasks are sent in several rounds. Data that all
#' tasks need, such as the data of a bootstrap, are sent to each worker once. They are sent again
#' only if the plan starts a new process for each round.
#'
#' @section Failures and interruptions:
#' A worker may die, or the data may exceed future's limit on size, which is the option
#' `future.globals.maxSize`. The results of the finished rounds are then kept, and the remaining
#' tasks run in your own process. You get a warning of class `gab_warning_worker`. After a worker
#' has died, set the plan again before your next call.
#'
#' Ctrl-C stops the whole call. It also stops the workers, if your version of future has
#' `cancel()`.
#'
#' @section Progress bars:
#' The computations listed above report their progress through the progressr package. To see a
#' progress bar, wrap the call in `progressr::with_progress()`:
#'
#' ```r
#' progressr::with_progress(confint(fit, method = "bootstrap"))
#' ```
#'
#' @seealso [gab_limits] for the limits on size and memory.
#' @name gab_parallel
NULL

# Tasks are sent in about this many rounds, which limits the work lost when a worker dies.
rounds_of_work <- 10

# Runs `count` tasks on the user's future plan and returns a list of results. With no plan, or if
# `local` is TRUE, the tasks run in this process.
# `make_task(number)` returns everything a task needs, and is called in this process, one round at a
# time. `work(task)` must be a function of the package whose result depends neither on where it runs
# nor on R's random stream. The elements of the list `shared` are added to every task.
distribute <- function(count, make_task, work, local = FALSE, shared = NULL) {
  whole_task <- function(number) c(shared, make_task(number))
  if (count == 1 || isTRUE(getOption("gab.in_task"))) {
    return(lapply(seq_len(count), function(number) work(whole_task(number))))
  }
  workers <- if (local) 0 else count_workers()
  report <- progress_reporter(count)
  results <- vector("list", count)
  size <- if (workers > 0) workers * ceiling(count / workers / rounds_of_work) else 1
  job <- if (workers > 0) new_job(work, shared, workers)
  for (round in split_evenly(count, size)) {
    done <- if (workers > 0) run_remotely(job, lapply(round, make_task), round[1] - 1, count)
    if (is.null(done)) {
      workers <- 0
      done <- lapply(round, function(number) run_task(whole_task(number), work))
    }
    results[round] <- done
    report(amount = length(round))
  }
  results
}

# The number of workers in the user's plan, or 0 if the plan is sequential. If future is not loaded,
# no plan can have been set.
count_workers <- function() {
  planned <- isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
  if (planned && !isTRUE(getOption("gab.in_task"))) min(future::nbrOfWorkers(), 1000) else 0
}

# Returns a function of `amount` that reports progress. The report ends when the frame `env` exits.
progress_reporter <- function(steps, env = parent.frame()) {
  if (!isNamespaceLoaded("progressr")) {
    return(function(amount) NULL)
  }
  progressr::progressor(steps, envir = env)
}

# Is work on this many cells worth sending to workers?
is_large <- function(cells) {
  cells >= getOption("gab.distribute_cells", 1e6)
}

# The chunk size for `n` items of `cells` cells each: small enough to occupy all the workers and to
# keep a chunk within `most` cells, then rounded up to a multiple of `multiple`.
chunk_size <- function(n, cells, most, multiple = 1) {
  workers <- if (is_large(as.numeric(n) * cells)) count_workers() else 0
  size <- min(ceiling(n / max(1, 2 * workers)), max(1, most %/% cells))
  multiple * ceiling(size / multiple)
}
