// The loop that a physicist would write in an afternoon: the standard generator, a list of link
// ends for A_k = k, and rejection against the largest weight for any other power.
#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

// Returns the number of nodes of the least degree, summed over the realizations.
extern "C" long long count_least_degree(double gamma, int links, int nodes, int realizations,
                                        int seed, bool all_four) {
  std::mt19937_64 random(seed);
  std::uniform_real_distribution<double> coin;
  std::vector<double> weight(nodes + 1);
  for (int k = 1; k <= nodes; ++k) weight[k] = std::pow(k, gamma);
  std::vector<long long> degrees(nodes + 1), pairs(64 * 64), inward(nodes + 1), outward(nodes + 1);
  for (int run = 0; run < realizations; ++run) {
    std::vector<int> degree(nodes, links), parent(nodes), ends, targets;
    for (int node = 0; node <= links; ++node) ends.insert(ends.end(), links, node);
    int largest = links;
    const auto draw = [&](int node) {
      if (gamma == 1) return ends[std::uniform_int_distribution<int>(0, ends.size() - 1)(random)];
      for (;;) {  // above linear, the list of ends is the better proposal
        const int pick = gamma < 1
                             ? std::uniform_int_distribution<int>(0, node - 1)(random)
                             : ends[std::uniform_int_distribution<int>(0, ends.size() - 1)(random)];
        const int k = degree[pick];
        const double odds = weight[k] / weight[largest] * (gamma < 1 ? 1 : double(largest) / k);
        if (coin(random) < odds) return pick;
      }
    };
    for (int node = links + 1; node < nodes; ++node) {
      for (targets.clear(); int(targets.size()) < links;) {
        const int pick = draw(node);
        if (std::find(targets.begin(), targets.end(), pick) == targets.end())
          targets.push_back(pick);
      }
      for (int target : targets) {
        largest = std::max(largest, ++degree[target]);
        if (gamma >= 1) ends.push_back(target), ends.push_back(node);
      }
      parent[node] = targets[0];
    }
    for (int k : degree) ++degrees[k];
    if (!all_four) continue;
    std::vector<int> size(nodes, 1), path(nodes, 1);
    for (int node = nodes - 1; node > 0; --node) size[parent[node]] += size[node];
    for (int node = 1; node < nodes; ++node) {
      ++outward[path[node] = path[parent[node]] + 1];
      ++inward[size[node]];
      ++pairs[std::min(degree[node], 63) * 64 + std::min(degree[parent[node]], 63)];
    }
  }
  return degrees[links];
}
