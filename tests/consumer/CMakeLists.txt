cmake_minimum_required(VERSION 3.20)
project(queries CXX)

find_package(rowcover REQUIRED)
find_package(GTest REQUIRED)
enable_testing()

set(WORKLOAD "${PROJECT_SOURCE_DIR}/rowcover.yaml" CACHE FILEPATH "The workload to test")
set(fixtures "${PROJECT_BINARY_DIR}/fixtures")
rowcover_add_fixtures(fixtures WORKLOAD "${WORKLOAD}" OUT "${fixtures}")

add_executable(queries_test queries_test.cpp)
target_compile_definitions(queries_test PRIVATE WORKLOAD="${WORKLOAD}" FIXTURES="${fixtures}")
target_link_libraries(queries_test PRIVATE rowcover::fixtures GTest::gtest_main)
add_test(NAME queries COMMAND queries_test)
set_tests_properties(queries PROPERTIES FIXTURES_REQUIRED fixtures)
