#include "registrar/program/passwd_command.hpp"
#include "registrar/program/registrar_program.hpp"

int main(int argc, char** argv) {
    auto invocation = holdfast::app::Invocation::of_process(argc, argv);
    if (!invocation.arguments.empty() && invocation.arguments.front() == "passwd") {
        invocation.arguments.erase(invocation.arguments.begin());
        return holdfast::registrar::run_passwd(invocation);
    }
    holdfast::registrar::RegistrarProgram program;
    return run(program, invocation);
}
