cmake_minimum_required(VERSION 3.18...3.30)
project(gpugrow LANGUAGES CXX)

option(GPUGROW_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
if(MSVC)
  message(FATAL_ERROR "gpugrow needs GCC or Clang. On Windows, install it under WSL.")
endif()

find_package(Python 3.11 COMPONENTS Interpreter Development.Module REQUIRED)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_native NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS
                    kernels/cpu/bindings.cpp kernels/cpu/engine_portable.cpp)
nanobind_add_module(_chains NOMINSIZE NB_SUPPRESS_WARNINGS
                    kernels/exact/bindings.cpp kernels/exact/loops_portable.cpp)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  set(avx2 -mavx2 -mbmi -mbmi2 -mlzcnt -mpopcnt)
  set(avx512 ${avx2} -mavx512f -mavx512dq -mavx512bw -mavx512vl)
  target_sources(_native PRIVATE kernels/cpu/engine_avx2.cpp kernels/cpu/engine_avx512.cpp)
  set_source_files_properties(kernels/cpu/engine_avx2.cpp PROPERTIES COMPILE_OPTIONS "${avx2}")
  set_source_files_properties(kernels/cpu/engine_avx512.cpp PROPERTIES COMPILE_OPTIONS "${avx512}")
  target_compile_definitions(_native PRIVATE GG_X86)

  target_sources(_chains PRIVATE kernels/exact/loops_avx2.cpp kernels/exact/loops_avx512.cpp)
  set_source_files_properties(kernels/exact/loops_avx2.cpp
                              PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(kernels/exact/loops_avx512.cpp
                              PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;-mavx512f")
  target_compile_definitions(_chains PRIVATE GG_X86)
endif()

# A fused multiply-add on one backend only would break their equal bits.
target_compile_options(_native PRIVATE -ffp-contract=off)
# Otherwise an unrelated edit moves the hot loops, and their speed by up to a fifth.
target_compile_options(_native PRIVATE -falign-functions=64 -falign-loops=32)
# The exact solver promises an error bound, and no bits.
target_compile_options(_chains PRIVATE -ffp-contract=fast)
foreach(module _native _chains)
  target_compile_options(${module} PRIVATE -Wall -Wextra -Wshadow -Wconversion)
  if(GPUGROW_WERROR)
    target_compile_options(${module} PRIVATE -Werror)
  endif()
endforeach()

install(TARGETS _native _chains LIBRARY DESTINATION gpugrow_kernels)
# CuPy compiles the CUDA sources at run time; the tests compare the rest with the checkout.
install(DIRECTORY kernels/ DESTINATION gpugrow_kernels PATTERN __pycache__ EXCLUDE)
