#include "stochpop/random/normals.hpp"

#include "check.hpp"
#include "stochpop/random/stream.hpp"

using namespace stochpop::detail;

namespace {

// 64,000 normals for each batch; those of one path stand together.
std::vector<double> sample(std::size_t batches) {
  constexpr std::size_t draws = 1000;
  Normals<WideRow> normals(1, draws);
  for (std::size_t lane = 0; lane < WideRow::lanes; ++lane)
    normals.seed(lane, {3, lane}, Purpose::noise);
  std::vector<double> values;
  for (std::size_t batch = 0; batch < batches; ++batch) {
    normals.draw(draws, 1);
    for (std::size_t lane = 0; lane < WideRow::lanes; ++lane) {
      for (std::size_t j = 0; j < 2 * draws; ++j) {
        values.push_back(normals.rows(j / 2, j % 2 != 0)->lane(lane));
      }
    }
  }
  return values;
}

// Pearson's statistic over 200 equally likely cells, in its own standard deviations.
double misfit(std::span<const double> values, double scale) {
  constexpr std::size_t cells = 200;
  std::vector<double> counts(cells);
  for (const double z : values) {
    ++counts[static_cast<std::size_t>(cells * 0.5 * std::erfc(scale * z / std::numbers::sqrt2))];
  }
  const double expected = static_cast<double>(values.size()) / cells;
  double statistic = 0;
  for (const double count : counts) statistic += (count - expected) * (count - expected) / expected;
  return (statistic - (cells - 1)) / std::sqrt(2 * (cells - 1));
}

}  // namespace

// The answers in the next two tests are those of NumPy's Philox and SFC64.
TEST(philox_gives_known_answers) {
  using Words = std::array<std::uint64_t, 4>;
  CHECK(philox({0, 0, 0, 0}, {0, 0}) ==
        Words{0x16554d9eca36314c, 0xdb20fe9d672d0fdc, 0xd7e772cee186176b, 0x7e68b68aec7ba23b});
  CHECK(stream_start({7, 5}, Purpose::jumps, 2) ==
        Words{0xb1d00f0461064978, 0xe89d7384e3d4a79b, 0x8ffd42c8a149ebdd, 0xff67dfc84414afc1});
}

TEST(sfc64_gives_known_answers) {
  std::uint64_t a = 1, b = 2, c = 3, counter = 4;
  std::vector<std::uint64_t> draws(1000);
  for (auto& draw : draws) draw = sfc64(a, b, c, counter);
  CHECK(draws[0] == 0x7 && draws[9] == 0xf5d305c5395d6068 && draws[999] == 0xf6de356c5c722459);
}

TEST(normals_have_the_normal_law) {
  const std::vector<double> values = sample(50);
  CHECK(check::near(misfit(values, 1), 0, 4));
  CHECK(misfit(values, 1.01) > 4);  // the test can fail
  const auto count = static_cast<double>(values.size());
  double fourth = 0, lagged = 0, lagged_squares = 0;
  for (std::size_t j = 1; j < values.size(); ++j) {
    fourth += std::pow(values[j], 4);
    lagged += values[j] * values[j - 1];
    lagged_squares += (values[j] * values[j] - 1) * (values[j - 1] * values[j - 1] - 1);
  }
  CHECK(check::near(fourth / count, 3, 4 * std::sqrt(96 / count)));
  CHECK(check::near(lagged / count, 0, 4 / std::sqrt(count)));
  CHECK(check::near(lagged_squares / count, 0, 8 / std::sqrt(count)));
}

// No sample reaches these tails, so the transform itself is held against double precision.
TEST(normals_are_right_far_into_the_tails) {
  Stream stream({1, 0}, Purpose::noise);
  double largest = 0;
  for (unsigned trial = 0; trial < 200'000; ++trial) {
    const auto high = static_cast<std::uint32_t>(stream.next() >> (32 + trial % 32));
    const auto low = static_cast<std::uint32_t>(stream.next());
    const double u = ((high >> 1) + ((low & 0xffU) | 1U) / 256.0) * 0x1p-31;
    const double angle = static_cast<std::int32_t>(low) * std::numbers::pi * 0x1p-33;
    const double radius = std::sqrt(-2 * std::log(u));
    double along = radius * std::cos(angle) * ((low & 1U) != 0 ? -1 : 1);
    double across = radius * std::sin(angle);
    if ((low & 0x100U) != 0) std::swap(along, across);
    const auto [first, second] = normal_pair(std::uint64_t{high} << 32 | low);
    const double tolerance = 4e-7 * radius + 1e-7 / radius;  // a float resolves u poorly near 1
    CHECK(check::near(first, along, tolerance) && check::near(second, across, tolerance));
    largest = std::max(largest, std::abs(first));
  }
  CHECK(largest > 7.2);
  CHECK(normal_pair(~std::uint64_t{0}).first == 0);
}

TEST(every_width_makes_the_normals_of_the_scalar_stream) {
  const auto compare = []<class Row>(const Row&) {
    Normals<Row> normals(3, 37);
    for (std::size_t lane = 0; lane < Row::lanes; ++lane)
      normals.seed(lane, {9, lane}, Purpose::noise);
    normals.draw(37, 0.5);
    for (std::size_t lane = 0; lane < Row::lanes; ++lane) {
      Stream stream({9, lane}, Purpose::noise, 2);
      for (std::size_t j = 0; j < 37; ++j) {
        const auto [first, second] = normal_pair(stream.next());
        CHECK(normals.rows(j, false)[2].lane(lane) == 0.5 * first);
        CHECK(normals.rows(j, true)[2].lane(lane) == 0.5 * second);
      }
    }
  };
  compare(ScalarRow{});
  compare(WideRow{});
  compare(RowOf<8, 4>{});
}

TEST(exponentials_have_mean_and_variance_one) {
  Stream stream({4, 2}, Purpose::switching);
  constexpr int count = 400'000;
  double sum = 0, squares = 0;
  for (int j = 0; j < count; ++j) {
    const double value = stream.exponential();
    sum += value, squares += (value - 1) * (value - 1);
  }
  CHECK(check::near(sum / count, 1, 4 / std::sqrt(count)));
  CHECK(check::near(squares / count, 1, 4 * std::sqrt(8.0 / count)));
}
