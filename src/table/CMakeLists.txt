aggoracle_layer(table)
target_link_libraries(aggoracle_table PUBLIC fmt::fmt Threads::Threads)
