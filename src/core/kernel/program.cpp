#include "core/kernel/program.h"

#include "core/base/threads.h"

namespace gab {
namespace {

using Marks = std::vector<bool>;

// The nodes on which any of `results` depends.
Marks needed_for(const std::vector<Node>& nodes, const Indices& results) {
  Marks needed(nodes.size());
  for (const Index n : results) needed[n] = true;
  for (Index n = length(nodes) - 1; n >= 0; --n) {
    if (needed[n] && !nodes[n].leaf()) needed[nodes[n].left] = needed[nodes[n].right] = true;
  }
  return needed;
}

// The nodes that depend on any of `leaves`.
Marks moved_by(const std::vector<Node>& nodes, const Indices& leaves) {
  Marks moved(nodes.size());
  for (const Index n : leaves) moved[n] = true;
  for (Index n = 0; n < length(nodes); ++n) {
    if (!nodes[n].leaf()) moved[n] = moved[nodes[n].left] || moved[nodes[n].right];
  }
  return moved;
}

void schedule(Program& program) {
  Indices inputs;
  Indices recurrences;
  Indices effects;
  Indices derivatives;
  for (const Program::Read& read : program.reads) inputs.push_back(read.node);
  for (const Program::Variable& variable : program.variables) {
    if (variable.recurrent) recurrences.push_back(variable.node);
    (variable.recurrent ? effects : derivatives).push_back(variable.derivative);
  }
  for (const Program::SecondDerivative& second : program.second_derivatives)
    derivatives.push_back(second.node);
  inputs.insert(inputs.end(), recurrences.begin(), recurrences.end());

  const std::vector<Node>& nodes = program.nodes;
  const Marks varies = moved_by(nodes, inputs);
  const Marks recurrent = moved_by(nodes, recurrences);
  const Marks for_value = needed_for(nodes, {program.result});
  const Marks for_effects = needed_for(nodes, effects);
  const Marks for_derivatives = needed_for(nodes, derivatives);
  for (Index n = 0; n < length(nodes); ++n) {
    if (!varies[n] && (for_value[n] || for_effects[n] || for_derivatives[n])) {
      program.fixed.push_back(n);
    }
    if (!varies[n] || nodes[n].leaf()) continue;
    if (for_value[n]) (recurrent[n] ? program.during : program.before).push_back(n);
    if (for_effects[n] && !for_value[n]) program.after.push_back(n);
    if (for_derivatives[n]) program.backward.push_back(n);
  }
}

void differentiate(Graph& graph, Program& program) {
  std::vector<Program::Variable>& variables = program.variables;
  std::stable_partition(variables.begin(), variables.end(),
                        [](auto& one) { return !one.recurrent; });
  for (Program::Variable& variable : variables) {
    variable.derivative = graph.differentiate(variable.node, program.result + 1)[program.result];
  }
  const Index with_first = graph.size();
  for (Index second = 0; second < length(variables); ++second) {
    const Indices all = graph.differentiate(variables[second].node, with_first);
    for (Index first = 0; first <= second; ++first) {
      const Index node = all[variables[first].derivative];
      if (!graph.equals(node, 0)) program.second_derivatives.push_back({first, second, node});
    }
    check_interrupt();
  }
}

}  // namespace

Program::Program(const Model& model, bool incomplete)
    : result(model.expression.result()), takes(model.terms) {
  const auto is_recurrent = [&](Index j) { return model.channel_of(j).varies(incomplete); };
  // The kernel's linear recurrences have constant coefficients, so a product of a recurrence and a
  // covariate is computed here. In the graph, the multipliers are numbered after the inputs.
  const Index inputs = length(model.inputs);
  Graph graph = model.expression.graph();
  for (Index j = 0; j < model.terms; ++j) {
    takes[j] = model.inputs[j].multiplied() && is_recurrent(j);
    if (!takes[j]) continue;
    const Index coefficient = graph.coefficient(j + 1);
    const Index weight = graph.make(Operation::multiply, coefficient, graph.input(inputs + j));
    const Index product = graph.make(Operation::multiply, weight, graph.input(j));
    result = empty() ? product : graph.make(Operation::add, result, product);
  }
  if (empty()) return;

  for (Index n = 0; n <= result; ++n) {
    const Index which = graph[n].left;
    if (graph[n].operation == Operation::coefficient) variables.push_back({n, which, false, 0});
    if (graph[n].operation != Operation::input) continue;
    if (which < inputs && is_recurrent(which)) {
      variables.push_back({n, which, true, 0});
    } else {
      reads.push_back({n, which % inputs, which >= inputs});
    }
  }
  differentiate(graph, *this);
  for (Index n = 0; n < graph.size(); ++n) nodes.push_back(graph[n]);
  schedule(*this);
}

}  // namespace gab
