# Turns a text file into a header with one constant, so that the installed program needs no data files.
function(rowcover_embed file name header)
  file(READ "${PROJECT_SOURCE_DIR}/${file}" content)
  file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/generated/${header}" @ONLY CONTENT
    "#pragma once\nnamespace rowcover::embedded {\ninline constexpr const char* @name@ = R\"embedded(@content@)embedded\";\n}\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/${file}")
endfunction()
