# Without ROWCOVER_FUZZ these are only compiled, so that they can't rot.
foreach(target drc workload)
  if(ROWCOVER_FUZZ)
    add_executable(fuzz_${target} fuzz/fuzz_${target}.cpp)
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${target} OBJECT fuzz/fuzz_${target}.cpp)
  endif()
  target_link_libraries(fuzz_${target} PRIVATE rowcover_io)
endforeach()
if(NOT ROWCOVER_TESTS)
  return()
endif()

find_package(GTest REQUIRED)
include(GoogleTest)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS support/*.cpp claims/*.cpp *_test.cpp)
list(REMOVE_DUPLICATES sources)
list(FILTER sources EXCLUDE REGEX "/consumer/")
file(GLOB cases CONFIGURE_DEPENDS cases/*.yaml)
add_executable(rowcover_tests ${sources} ${cases})
target_compile_options(rowcover_tests PRIVATE -O0)
# Most of the time for a test file would go into GoogleTest's headers, so all are compiled together.
set_target_properties(rowcover_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_precompile_headers(rowcover_tests PRIVATE <filesystem> <gmock/gmock.h> <nlohmann/json.hpp> <fmt/format.h>)
target_link_libraries(rowcover_tests PRIVATE rowcover_app nlohmann_json::nlohmann_json GTest::gmock GTest::gtest_main)
target_compile_definitions(rowcover_tests PRIVATE PROGRAM="$<TARGET_FILE:rowcover>" SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  BUILD_DIR="${PROJECT_BINARY_DIR}")
add_dependencies(rowcover_tests rowcover rowcover_fixtures)
gtest_discover_tests(rowcover_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
  PROPERTIES TIMEOUT 600 ENVIRONMENT "ROWCOVER_CACHE=${CMAKE_CURRENT_BINARY_DIR}/cache")

# The installation test builds this as a project of its own; here it is compiled for the warnings and the linter.
add_library(consumer_check OBJECT consumer/queries_test.cpp)
target_compile_definitions(consumer_check PRIVATE WORKLOAD="" FIXTURES="")
target_link_libraries(consumer_check PRIVATE rowcover_fixtures GTest::gtest)
