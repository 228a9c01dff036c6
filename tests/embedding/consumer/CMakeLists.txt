# A project of its own that uses stochpop, from a source tree if STOCHPOP_SOURCE is set.
cmake_minimum_required(VERSION 3.24)
project(consumer LANGUAGES CXX)

if(STOCHPOP_SOURCE)
  add_subdirectory(${STOCHPOP_SOURCE} stochpop)
else()
  find_package(stochpop 0.1 REQUIRED)
endif()

# ALL_HEADERS is a file that includes every header.
add_executable(consumer main.cpp second.cpp)
target_link_libraries(consumer PRIVATE stochpop::stochpop)
set_target_properties(consumer PROPERTIES NO_SYSTEM_FROM_IMPORTED ON CXX_EXTENSIONS OFF)
target_compile_options(consumer PRIVATE -include ${ALL_HEADERS}
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror)
