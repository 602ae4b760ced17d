#include "edge/program/edge_program.hpp"

int main(int argc, char** argv) {
    holdfast::edge::EdgeProgram program;
    return run(program, holdfast::app::Invocation::of_process(argc, argv));
}
