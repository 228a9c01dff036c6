find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  message(FATAL_ERROR "The benchmarks need Google Benchmark; on Debian, install libbenchmark-dev")
endif()

# They time the same engines that the Python package ships.
set(bindings ${PROJECT_SOURCE_DIR}/cpp/bindings)
add_executable(stochpop_bench main.cpp)
target_include_directories(stochpop_bench PRIVATE ${bindings})
target_link_libraries(stochpop_bench PRIVATE stochpop::stochpop benchmark::benchmark)
stochpop_add_for_each_isa(stochpop_bench ${bindings}/engine.cpp normals.cpp)
