# Builds and runs the C++ benchmarks:  cmake [-DFILTER=regex] -P bench/run.cmake
get_filename_component(root ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
set(build ${root}/build/bench)
if(NOT FILTER)
  set(FILTER .)
endif()
execute_process(COMMAND ${CMAKE_COMMAND} -S ${root} -B ${build} -DCMAKE_BUILD_TYPE=Release
  -DSTOCHPOP_BENCHMARKS=ON COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND ${CMAKE_COMMAND} --build ${build} --parallel 4 COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND ${build}/bench/stochpop_bench --benchmark_filter=${FILTER}
  COMMAND_ERROR_IS_FATAL ANY)
