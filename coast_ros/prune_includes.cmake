# The ROS wheels' exported targets name include folders of the machine that built them, and CMake refuses
# folders that do not exist. Dropping them here leaves the installed files untouched: installers may have
# hard-linked those to a cache.
function(coast_prune_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    foreach(folder IN LISTS folders)
      if(IS_ABSOLUTE "${folder}" AND NOT EXISTS "${folder}")
        list(REMOVE_ITEM folders "${folder}")
        set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
      endif()
    endforeach()
  endforeach()
endfunction()

cmake_language(DEFER CALL coast_prune_includes)
