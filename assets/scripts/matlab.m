load(fullfile(fileparts(mfilename('fullpath')), DATA));  % A, b, x0, shift, weight, block, omega, black
n = numel(b);
if NEGATE, A = -A; b = -b; shift = -shift; end
if ~isempty(DIFFERENCES), disp(DIFFERENCES); end
p = 2;
if strcmp(NORM, 'max'), p = Inf; end
judged = ones(n, 1);
if strcmp(RULE, 'scaled-residual'), judged = weight; end
measure = @(r) norm(judged .* r, p);

% The splitting, by blocks: A = L + D + U, and W = D / omega.
[i, j, a] = find(A);
part = @(keep) sparse(i(keep), j(keep), a(keep), n, n);
L = part(block(i) > block(j));
D = part(block(i) == block(j));
U = part(block(i) < block(j));
W = D * spdiags(1 ./ omega, 0, n, n);

if ~isempty(ROUTINE) && ~exist(ROUTINE, 'file')
    fprintf('There is no %s here; GMRES without restarts stands in.\n', ROUTINE);
    ROUTINE = 'gmres';
    RESTART = n;
end
kind = METHOD;
if ~isempty(ROUTINE) || strcmp(METHOD, 'steepest-descent'), kind = PRECONDITIONER; end
% Only these end a step with all that they can do; a sweep's residual may fall slowly past rounding's bound.
may_rest = ~isempty(ROUTINE);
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
    case 'splitting'
        % I neither changes its sign nor scales with the rows, so M is made from the matrix that relaxlab works on.
        factors = (1 - 2 * NEGATE) * weight .^ SCALE_ROWS;
        B = spdiags(factors, 0, n, n) * A;
        T = SPLITTING(spdiags(diag(B), 0, n, n), tril(B, -1), triu(B, 1), speye(n), B);
        M = @(r) T \ (factors .* r);
    case {'ic0', 'ilu0'}
        [P, Q] = ilu(A + spdiags(shift, 0, n, n));  % On a symmetric matrix this is IC(0).
        M = @(r) Q \ (P \ r);
    otherwise
        if any(strcmp(kind, {'multigrid', 'amg', 'aggregation'})), disp('There is no multigrid here; a direct solve stands in.'); end
        T = A + sparse(n, n, FLOATING * A(n, n), n, n);
        M = @(r) T \ r;
        may_rest = true;
end

yardstick = measure(b);
if strcmp(RULE, 'initial-residual') || yardstick == 0, yardstick = measure(b - A * x0); end
if strcmp(RULE, 'absolute-residual'), yardstick = 1; end
scaled = ones(n, 1);
if SCALE_ROWS, scaled = weight; end
% The unsymmetric routines get A M, so that they are preconditioned on the right, as in relaxlab.
right = @(y) M(y ./ scaled);
product = @(y) scaled .* (A * right(y));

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
            converged = measure(r) <= TOL * (norm(A, Inf) * measure(x) + measure(b));
        otherwise
            converged = measure(r) <= TOL * yardstick;
    end
    converged = converged || all(r == 0);
    rests = may_rest && ~converged && measure(r) > 0.5 * measure(b - A * old) ...
        && measure(r) <= min(200 * eps * measure(abs(A) * abs(x) + abs(b)), 0.01 * yardstick);
    if converged || rests || k >= MAX_ITERATIONS || ~all(isfinite(x)), break; end
    old = x;
    steps = 1;
    if ~isempty(ROUTINE)
        % The built-in solvers stop by rules of their own, so they go on until the experiment's rule holds.
        tol = min(TOL * yardstick / measure(r), 0.5);
        left = MAX_ITERATIONS - k;
        if strcmp(ROUTINE, 'gmres')
            % With a restart its limit counts cycles, so it gets one cycle at a time, without.
            [y, ~, ~, ~, history] = gmres(product, scaled .* r, [], tol, min([RESTART, left, n]));
            z = right(y);
            steps = numel(history) - 1;
        elseif any(strcmp(ROUTINE, {'pcg', 'minres', 'symmlq'}))
            [z, flag, ~, steps] = feval(ROUTINE, A, r, tol, left, M);
            if flag == 1, steps = left; end
        else
            [y, flag, ~, steps] = feval(ROUTINE, product, scaled .* r, tol, left);
            z = right(y);
            if flag == 1, steps = left; end
        end
        if ~any(z), k = k + ceil(steps); break; end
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

verdict = 'did not converge';
if rests && ROUNDING_WILL_DO, verdict = 'converged to rounding level'; end
if converged, verdict = 'converged'; end
converged = ~strcmp(verdict, 'did not converge');
if FLOATING, disp('x is known only up to a constant; relaxlab shows the one with zero mean.'); end
fprintf('%s: %s, %d iterations, relative residual %.3e\n', METHOD, verdict, k, norm(r) / max(norm(b), realmin));
