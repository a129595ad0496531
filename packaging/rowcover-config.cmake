# Provides rowcover::rowcover (the program), rowcover::fixtures (the library) and rowcover_add_fixtures().
include("${CMAKE_CURRENT_LIST_DIR}/rowcover-targets.cmake")

# rowcover_add_fixtures(<name> WORKLOAD <file> OUT <folder> [FLAGS <flag>...])
# Adds the CTest fixture <name>, which runs `rowcover generate` before each test with FIXTURES_REQUIRED <name>.
function(rowcover_add_fixtures name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "WORKLOAD;OUT" "FLAGS")
  if(NOT ARG_WORKLOAD OR NOT ARG_OUT)
    message(FATAL_ERROR "rowcover_add_fixtures(${name}) needs WORKLOAD and OUT")
  endif()
  get_filename_component(workload "${ARG_WORKLOAD}" ABSOLUTE)
  add_test(NAME ${name}.generate COMMAND rowcover::rowcover generate "${workload}" --out "${ARG_OUT}" ${ARG_FLAGS})
  set_tests_properties(${name}.generate PROPERTIES FIXTURES_SETUP ${name})
endfunction()
