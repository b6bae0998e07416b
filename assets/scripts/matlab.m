load(fullfile(fileparts(mfilename('fullpath')), DATA));  % A, b, x0, block, omega, black
n = numel(b);
p = 2;
if strcmp(NORM, 'max'), p = Inf; end

% The splitting, by blocks: A = L + D + U, and W = D / omega.
[i, j, a] = find(A);
part = @(keep) sparse(i(keep), j(keep), a(keep), n, n);
L = part(block(i) > block(j));
D = part(block(i) == block(j));
U = part(block(i) < block(j));
W = D * spdiags(1 ./ omega, 0, n, n);

krylov = {'cg', 'minres', 'symmlq', 'gmres', 'bicgstab', 'cgs', 'tfqmr', 'idr'};
kind = METHOD;
if any(strcmp(METHOD, [krylov, {'steepest-descent'}])), kind = PRECONDITIONER; end
switch kind
    case {'none', 'chebyshev-sor'}
        M = @(r) r;
    case 'richardson'
        M = @(r) omega .* r;
    case 'jacobi'
        M = @(r) W \ r;
    case {'gauss-seidel', 'sor'}
        M = @(r) (W + L) \ r;
    case 'ssor'
        M = @(r) (W + U) \ ((2 * W - D) * ((W + L) \ r));
    case 'extrapolated-gauss-seidel'
        M = @(r) omega .* ((D + L) \ r);
    case {'ic0', 'ilu0'}
        [P, Q] = ilu(A);  % On a symmetric matrix this is IC(0).
        M = @(r) Q \ (P \ r);
    otherwise
        if any(strcmp(kind, {'multigrid', 'amg'})), disp('There is no multigrid here; a direct solve stands in.'); end
        T = A + sparse(n, n, FLOATING * A(n, n), n, n);
        M = @(r) T \ r;
end

yardstick = norm(b, p);
if strcmp(RULE, 'initial-residual') || yardstick == 0, yardstick = norm(b - A * x0, p); end
if strcmp(RULE, 'absolute-residual'), yardstick = 1; end

x = x0;
old = NaN(n, 1);
k = 0;
w = 1;
while true
    r = b - A * x;
    switch RULE
        case 'absolute-change'
            converged = all(abs(x - old) <= TOL);
        case 'relative-change'
            converged = all(abs(x - old) <= TOL * abs(old));
        case 'backward-error'
            converged = norm(r, p) <= TOL * (norm(A, Inf) * norm(x, p) + norm(b, p));
        otherwise
            converged = norm(r, p) <= TOL * yardstick;
    end
    converged = converged || ~any(r);
    if converged || k >= MAX_ITERATIONS || ~all(isfinite(x)), break; end
    old = x;
    steps = 1;
    if any(strcmp(METHOD, krylov))
        % The built-in solvers stop by rules of their own, so they go on until the experiment's rule holds.
        tol = min(TOL * yardstick / norm(r, p), 0.5);
        name = strrep(strrep(METHOD, 'idr', 'bicgstab'), 'symmlq', 'minres');
        if strcmp(name, 'cg'), name = 'pcg'; end
        if strcmp(name, 'gmres') || ~exist(name, 'file')
            [z, ~, ~, ~, history] = gmres(A, r, min(RESTART, n), tol, min(n, MAX_ITERATIONS - k), M);
            steps = numel(history) - 1;
        else
            [z, ~, ~, steps] = feval(name, A, r, tol, MAX_ITERATIONS - k, M);
        end
    elseif strcmp(METHOD, 'chebyshev-sor')
        z = w * (1 - black) .* (D \ r);
        w = 1 / (1 - JACOBI_RADIUS^2 * (w + (k == 0)) / 4);
        z = z + w * black .* (D \ (r - A * z));
        w = 1 / (1 - JACOBI_RADIUS^2 * w / 4);
    else
        z = M(r);
        if strcmp(METHOD, 'steepest-descent'), z = (r' * z) / (z' * A * z) * z; end
    end
    x = x + z;
    k = k + max(1, ceil(steps));
end

verdicts = {'did not converge', 'converged'};
fprintf('%s: %s, %d iterations, relative residual %.3e\n', METHOD, verdicts{converged + 1}, k, norm(r) / max(norm(b), realmin));
